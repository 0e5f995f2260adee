import { type Runtime, Session } from 'node:inspector';
import { Script } from 'node:vm';

const HANDOVER = Symbol.for('firesteel.shell');
const HANDOVER_CODE = "globalThis[Symbol.for('firesteel.shell')]";
const OBJECT_GROUP = 'shell';

/**
 * Runs JavaScript as a browser's console does: `await` works at the top, and a `const` can be declared again.
 * It talks to this process's own V8, and opens no port.
 */
export class Evaluator {
  private readonly session = new Session();

  constructor() {
    this.session.connect();
  }

  /** Ctrl-C ends a loop that never yields, if the terminal is not in raw mode during this call. */
  evaluate(code: string): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const request: Runtime.EvaluateParameterType & { replMode: boolean } = {
        expression: code,
        replMode: true,
        awaitPromise: true,
        objectGroup: OBJECT_GROUP,
      };
      const post = (): void =>
        this.session.post('Runtime.evaluate', request, (error, reply) => {
          if (error) return reject(error);
          const value = this.valueOf(reply.exceptionDetails?.exception ?? reply.result);
          if (reply.exceptionDetails) reject(value);
          else resolve(value);
        });
      Reflect.set(globalThis, HANDOVER, post);
      new Script(`${HANDOVER_CODE}()`).runInThisContext({ breakOnSigint: true, displayErrors: false });
    });
  }

  /** Every global, also those declared with `let`, `const` and `class`. */
  names(): string[] {
    let declared: string[] = [];
    this.session.post('Runtime.globalLexicalScopeNames', {}, (_error, reply) => {
      declared = reply?.names ?? [];
    });
    return [...declared, ...Object.getOwnPropertyNames(globalThis)];
  }

  /** The value of a global, if the name is one. */
  lookUp(name: string): unknown {
    try {
      return this.names().includes(name) ? new Script(name).runInThisContext() : undefined;
    } catch {
      // Its declaration failed.
      return undefined;
    }
  }

  close(): void {
    this.session.disconnect();
  }

  private valueOf({ objectId, value, unserializableValue }: Runtime.RemoteObject): unknown {
    if (unserializableValue?.endsWith('n')) return BigInt(unserializableValue.slice(0, -1));
    if (objectId === undefined) return unserializableValue === undefined ? value : Number(unserializableValue);
    const functionDeclaration = `function () { 'use strict'; ${HANDOVER_CODE} = this; }`;
    this.session.post('Runtime.callFunctionOn', { objectId, functionDeclaration });
    this.session.post('Runtime.releaseObjectGroup', { objectGroup: OBJECT_GROUP });
    return Reflect.get(globalThis, HANDOVER);
  }
}
