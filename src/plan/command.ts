import type { PlanOf, ReadRequest } from './plan.ts';

/** It is still text, which a cluster may read where we cannot. */
type Query = PlanOf<'sql'>;

/** A statement that has an effect, or asks about the catalog. It takes effect when it is given, as in Spark. */
export type Command = Readonly<
  | {
      kind: 'createView';
      view: Readonly<{ name: string; global: boolean }>;
      replace: boolean;
      columns?: readonly string[] | undefined;
      source: Readonly<{ query: Query } | { read: ReadRequest }>;
    }
  | { kind: 'dropView'; name: readonly string[]; ifExists: boolean }
  /** With no value it shows the setting, and with no key all that are set. */
  | { kind: 'set'; key?: string | undefined; value?: string | undefined }
  | { kind: 'reset'; key?: string | undefined }
  | { kind: 'show'; what: 'views' | 'tables'; database?: string | undefined; pattern?: string | undefined }
  | { kind: 'showFunctions'; scope: 'all' | 'user' | 'system'; pattern?: string | undefined }
  | { kind: 'showColumns' | 'describeTable'; name: readonly string[] }
  | { kind: 'describeQuery'; query: Query }
  | { kind: 'explain'; mode: string; query: Query }
  | { kind: 'cache'; name: readonly string[]; lazy: boolean; query?: Query | undefined }
  | { kind: 'uncache'; name: readonly string[]; ifExists: boolean }
  | { kind: 'clearCache' }
  | { kind: 'refreshTable'; name: readonly string[] }
  | { kind: 'refreshPath'; path: string }
  /** A statement that only a cluster runs. `words` are its first. */
  | { kind: 'other'; words: string; query: Query }
>;

export type CommandOf<Kind extends Command['kind']> = Command & { readonly kind: Kind };
