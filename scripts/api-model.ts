// Reads the public API from the built declarations, which are what a user's compiler sees.
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import packageJson from '../package.json' with { type: 'json' };

export interface Member {
  readonly signature: string;
  readonly doc: string;
}

export interface Declared {
  readonly name: string;
  readonly doc: string;
  /** The declaration on one line, without its members. An overloaded function has several. */
  readonly heads: readonly string[];
  /** How it is called, if it is a function. */
  readonly calls: readonly string[];
  readonly members: readonly Member[];
}

export interface Api {
  /** The exports of each entry point. */
  readonly entries: ReadonlyMap<string, readonly Declared[]>;
  /** What the exports refer to, but no entry point exports. Narrowing one of these narrows an export. */
  readonly supporting: readonly Declared[];
}

const printer = ts.createPrinter({ removeComments: true });
const inPackage = (path: string): string => fileURLToPath(new URL(`../${path}`, import.meta.url));
const byName = (a: Declared, b: Declared): number => Number(a.name > b.name) - Number(a.name < b.name);
const isOurs = (node: ts.Node): boolean => !/node_modules\/(?!.*dist\/types\/)/.test(node.getSourceFile().fileName);

const lineOf = (node: ts.Node): string =>
  printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/import\("[^"]*"\)\.|^(export )?(declare )?|;$/g, '')
    .replace(/\s+/g, ' ')
    .replace(/(?<=\[) | (?=\])/g, '');

function docOf(node: ts.Node): string {
  const comments = ts.getJSDocCommentsAndTags(node).map(({ comment }) => ts.getTextOfJSDocComment(comment) ?? '');
  return comments.join(' ').replace(/\s+/g, ' ').trim();
}

const hasMembers = (node: ts.Node): node is ts.ClassDeclaration | ts.InterfaceDeclaration =>
  ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node);

const isVisible = (node: ts.Node): boolean =>
  !ts.isClassElement(node) ||
  !((node.name && ts.isPrivateIdentifier(node.name)) || ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private);

function headOf(node: ts.Declaration): string {
  if (ts.isVariableDeclaration(node)) return `const ${lineOf(node)}`;
  if (!hasMembers(node)) return lineOf(node);
  const parameters = node.typeParameters ? `<${node.typeParameters.map(lineOf).join(', ')}>` : '';
  const heritage = (node.heritageClauses ?? []).map((clause) => ` ${lineOf(clause).trim()}`).join('');
  return `${ts.isClassDeclaration(node) ? 'class' : 'interface'} ${node.name!.text}${parameters}${heritage}`;
}

export function readApi(): Api {
  const files = Object.entries(packageJson.exports).flatMap(([path, target]) =>
    typeof target === 'string' ? [] : [{ entry: `firesteel${path.slice(1)}`, file: inPackage(target.types) }],
  );
  const options = {
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2023,
    types: [],
    strict: true,
    lib: ['lib.es2023.d.ts'],
  };
  const program = ts.createProgram(
    files.map(({ file }) => file),
    options,
  );
  const checker = program.getTypeChecker();
  const resolved = (symbol: ts.Symbol): ts.Symbol =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  const reached = new Set<ts.Symbol>();

  function reach(node: ts.Node): void {
    const found = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
    const [declaration] = (found && resolved(found).declarations) ?? [];
    const isTopLevel =
      declaration &&
      (ts.isVariableDeclaration(declaration) || (declaration.parent && ts.isSourceFile(declaration.parent)));
    if (isTopLevel && isOurs(declaration)) reached.add(resolved(found!));
    if (isVisible(node)) node.forEachChild(reach);
  }

  function declared(name: string, symbol: ts.Symbol, isTypeOnly = false): Declared {
    const nodes = symbol.declarations ?? [];
    if (nodes.length === 0) throw new Error(`${name} is exported, but has no declaration.`);
    nodes.forEach(reach);
    const flags = ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;
    const signatures = symbol.valueDeclaration ? checker.getTypeOfSymbol(symbol).getCallSignatures() : [];
    return {
      name,
      doc: nodes.map(docOf).find(Boolean) ?? '',
      heads: nodes.map((node) => `${isTypeOnly && symbol.valueDeclaration ? 'type of ' : ''}${headOf(node)}`),
      calls: signatures.map((signature) => name + checker.signatureToString(signature, undefined, flags)),
      members: nodes
        .filter(hasMembers)
        .flatMap((node): readonly ts.Node[] => node.members)
        .filter(isVisible)
        .map((member) => ({ signature: lineOf(member), doc: docOf(member) })),
    };
  }

  const exported = new Set<ts.Symbol>();
  const entries = new Map<string, Declared[]>();
  for (const { entry, file } of files) {
    const exports = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!);
    for (const symbol of exports) exported.add(resolved(symbol));
    const isTypeOnly = (symbol: ts.Symbol): boolean =>
      symbol.declarations?.some(ts.isTypeOnlyImportOrExportDeclaration) ?? false;
    entries.set(
      entry,
      exports.map((symbol) => declared(symbol.name, resolved(symbol), isTypeOnly(symbol))).sort(byName),
    );
  }
  const supporting: Declared[] = [];
  // The set grows while it is walked.
  for (const symbol of reached) if (!exported.has(symbol)) supporting.push(declared(symbol.name, symbol));
  return { entries, supporting: supporting.sort(byName) };
}
