import type { PlanOf, ReadRequest } from './plan.ts';

/** It is still text, which a cluster may read where we cannot. */
type Query = PlanOf<'sql'>;

/** A statement that the session leaves to its metastore. `words` are its first. */
type Other = Readonly<{ kind: 'other'; words: string; query: Query }>;

/** A statement that has an effect, or asks about the catalog. It takes effect when it is given, as in Spark. */
export type Command = Readonly<
  | {
      kind: 'createView';
      view: Readonly<{ name: string; global: boolean }>;
      replace: boolean;
      columns?: readonly string[] | undefined;
      source: Readonly<{ query: Query } | { read: ReadRequest }>;
    }
  /** The metastore gets the `whole` statement, unless it is about a temporary view. */
  | { kind: 'showColumns' | 'describeTable'; name: readonly string[]; whole: Other }
  | { kind: 'use'; name: readonly string[]; whole: Other }
  | { kind: 'drop'; name: readonly string[]; isView: boolean; ifExists: boolean; whole: Other }
  /** With no value it shows the setting, and with no key all that are set. */
  | { kind: 'set'; key?: string | undefined; value?: string | undefined }
  | { kind: 'reset'; key?: string | undefined }
  | { kind: 'show'; what: 'views' | 'tables'; database?: readonly string[] | undefined; pattern?: string | undefined }
  | { kind: 'showFunctions'; scope: 'all' | 'user' | 'system'; pattern?: string | undefined }
  | { kind: 'describeQuery'; query: Query }
  | { kind: 'explain'; mode: string; query: Query }
  | { kind: 'cache'; name: readonly string[]; lazy: boolean; query?: Query | undefined }
  | { kind: 'uncache'; name: readonly string[]; ifExists: boolean }
  | { kind: 'clearCache' }
  | { kind: 'refreshTable'; name: readonly string[] }
  | { kind: 'refreshPath'; path: string }
  | Other
>;

export type CommandOf<Kind extends Command['kind']> = Command & { readonly kind: Kind };
