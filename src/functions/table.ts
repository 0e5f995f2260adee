import { definitions } from './define.ts';
import type { FunctionDefinition } from './definition.ts';
import './index.ts';

/** `name` is in lower case. */
export const findFunction = (name: string): FunctionDefinition | undefined => definitions.get(name);

/** The names that a user can call: no operators, and none that only the analyzer uses. */
export const functionNames = (): string[] => [...definitions.keys()].filter((name) => /^[a-z]\w*$/.test(name));
