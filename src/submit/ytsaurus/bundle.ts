import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, posix, resolve, sep } from 'node:path';
import { moduleCandidates, PACKAGE_ROOT } from '../../core/installation.ts';
import { isScript } from '../launcher.ts';
import type { Entry } from './archive.ts';

/** What looks like the name of a module or of a file beside one. Taking too many does no harm. */
const SPECIFIER = /\b(?:from|import|require|URL)\s*\(?\s*['"`]([^'"`\n]+)['"`]/g;
const NEVER_RUN = /\.(d\.[cm]?ts|[cm]?js\.map|ts\.map|md)$/;

const isFile = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;

function* foldersUp(start: string): Generator<string> {
  for (let folder = start; ; folder = dirname(folder)) {
    yield folder;
    if (folder === dirname(folder)) return;
  }
}

/** Where a local path lies in the job's sandbox. Files keep their whole paths, so imports resolve as they do here. */
export const sandboxPath = (path: string): string => posix.join('.firesteel', ...path.replace(':', '').split(sep));

/** Local files on their way to a job. */
export class Bundle {
  readonly entries: Entry[] = [];
  readonly #seen: Set<string>;

  /** What `base` holds is left out. */
  constructor(base?: Bundle) {
    this.#seen = new Set(base ? base.#seen : []);
  }

  addFile(path: string, name = sandboxPath(path)): void {
    const stats = statSync(path);
    if (!this.#isNew(name)) return;
    this.entries.push({
      name,
      path,
      size: stats.size,
      isExecutable: (stats.mode & 0o100) !== 0,
      modifiedMillis: stats.mtimeMs,
    });
  }

  /** This copy of Firesteel, and the packages that it needs. */
  addFiresteel(): void {
    this.addFile(join(PACKAGE_ROOT, 'package.json'));
    this.#addFolder(join(PACKAGE_ROOT, 'dist'));
    this.#addDependencies(PACKAGE_ROOT);
  }

  /** A module, with the files and packages that it imports by a literal name. */
  addModule(path: string): void {
    if (!this.#isNew(`module ${path}`)) return;
    this.addFile(path);
    if (!isScript(path)) return;
    const folder = dirname(path);
    const manifest = Array.from(foldersUp(folder), (parent) => join(parent, 'package.json')).find(isFile);
    if (manifest) this.addFile(manifest);
    for (const [, specifier = ''] of readFileSync(path, 'utf8').matchAll(SPECIFIER)) {
      if (/^\.\.?\//.test(specifier)) {
        const found = moduleCandidates(resolve(folder, specifier)).find(isFile);
        if (found) this.addModule(this.#followLink(found));
      } else if (!isBuiltin(specifier)) {
        const name = /^(@[\w.-]+\/)?\w[\w.-]*/.exec(specifier)?.[0];
        if (name && name !== 'firesteel') this.#addPackage(name, folder);
      }
    }
  }

  #isNew(key: string): boolean {
    return this.#seen.size < this.#seen.add(key).size;
  }

  #followLink(path: string): string {
    const real = realpathSync(path);
    const name = sandboxPath(path);
    if (real !== path && this.#isNew(name))
      this.entries.push({ name, target: posix.relative(posix.dirname(name), sandboxPath(real)) });
    return real;
  }

  #addFolder(folder: string): void {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const path = join(folder, entry.name);
      if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
      if (entry.isDirectory()) this.#addFolder(path);
      else if (!NEVER_RUN.test(entry.name) && isFile(path)) this.addFile(path);
    }
  }

  /** A package that is not installed is optional, or fails in the job as it would here. */
  #addPackage(name: string, from: string): void {
    const found = Array.from(foldersUp(from), (folder) => join(folder, 'node_modules', name)).find((folder) =>
      existsSync(join(folder, 'package.json')),
    );
    const folder = found && this.#followLink(found);
    if (!folder || !this.#isNew(`package ${folder}`)) return;
    this.#addFolder(folder);
    this.#addDependencies(folder);
  }

  #addDependencies(folder: string): void {
    const { dependencies, optionalDependencies, peerDependencies } = JSON.parse(
      readFileSync(join(folder, 'package.json'), 'utf8'),
    );
    for (const name of Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies }))
      if (name !== 'firesteel' && !name.startsWith('@types/')) this.#addPackage(name, folder);
  }
}
