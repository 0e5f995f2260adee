import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** The options of a test that compiles, which is slow on a busy machine. */
export const COMPILING = { timeout: 600_000 };

/**
 * What the TypeScript compiler that users have finds wrong in these files, under the project's settings.
 * A path is relative to the project. With a text, the file need not exist.
 */
export function typeErrors(files: Record<string, string | undefined>): string[] {
  const { config } = ts.readConfigFile(`${ROOT}tsconfig.json`, ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent({ ...config, include: [] }, ts.sys, ROOT);
  const texts = new Map(Object.entries(files).map(([path, text]) => [ROOT + path, text]));
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => texts.get(path) ?? ts.sys.readFile(path);
  const program = ts.createProgram([...texts.keys()], options, host);
  return [...texts.keys()]
    .map((path) => program.getSourceFile(path))
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
    .map((diagnostic) => ts.formatDiagnostic(diagnostic, host).slice(0, 600));
}
