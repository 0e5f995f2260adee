import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { cannotLoadModule, invalidArgument, SparkError } from '../../core/errors.ts';
import { describeValue } from './import.ts';

/** A function, named by its module so that other threads and processes can load it. */
export interface ModuleFunction {
  /** A file's path or URL. */
  readonly module: string | URL;
  /** The default export, unless this names another. */
  readonly export?: string | undefined;
}

/** The same, whatever the working folder. */
export interface ModuleExport {
  readonly url: string;
  readonly name: string;
}

export function locateExport(given: ModuleFunction): ModuleExport {
  const module: unknown = given?.module;
  if (!(module instanceof URL ? module.protocol === 'file:' : typeof module === 'string')) {
    throw invalidArgument(
      `Expected a function, or { module } with a file's path or URL, but got ${describeValue(given)}.`,
    );
  }
  const url = String(module).startsWith('file:') ? String(module) : pathToFileURL(resolve(String(module))).href;
  return { url, name: given.export ?? 'default' };
}

export async function loadExport<Loaded = (...args: never[]) => unknown>({ url, name }: ModuleExport): Promise<Loaded> {
  let exported: Record<string, unknown>;
  try {
    exported = await import(url);
  } catch (cause) {
    throw cannotLoadModule(url, cause);
  }
  if (typeof exported[name] === 'function') return exported[name] as Loaded;
  throw new SparkError('CANNOT_LOAD_MODULE', `${url} exports no function as \`${name}\`.`, {
    hint: `It exports: ${Object.keys(exported).join(', ') || 'nothing'}.`,
  });
}
