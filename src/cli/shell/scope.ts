import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as functions from '../../functions/index.ts';
import * as library from '../../index.ts';

/** Packages take a global of this name for a browser. The function is `F.window`. */
const LEFT_OUT = 'window';

/** Makes the session, the library and the functions global. What Node defines stays as it is. */
export function fillScope(spark: library.SparkSession): void {
  const require = createRequire(join(process.cwd(), 'shell.js'));
  const importModule = async (name: string): Promise<unknown> => {
    if (name === 'firesteel') return library;
    if (name === 'firesteel/functions') return functions;
    if (name === 'firesteel/connector') return import('../../connector/index.ts');
    if (name === 'firesteel/sinks') return import('../../../sinks/index.ts');
    if (require.resolve.paths(name) === null) return import(name);
    return import(pathToFileURL(name.startsWith('.') ? resolve(name) : require.resolve(name)).href);
  };
  for (const [name, value] of Object.entries({
    ...library,
    ...functions,
    F: functions,
    spark,
    require,
    importModule,
  })) {
    if (name !== LEFT_OUT && !(name in globalThis)) Reflect.set(globalThis, name, value);
  }
}
