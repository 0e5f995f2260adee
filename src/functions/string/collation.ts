import { unsupported } from '../../core/errors.ts';
import { StringType } from '../../types/data-types.ts';
import { uncastType } from '../arguments.ts';
import { type Col, scalar } from '../define.ts';

const BINARY_COLLATION = 'SYSTEM.BUILTIN.UTF8_BINARY';

/** Marks a string with a collation. The embedded engine has only `UTF8_BINARY`, and fails on any other. */
export const collate = scalar<[text: Col, collation: string], string | null>({
  name: 'collate',
  args: ['any', StringType],
  textAt: [1],
  rewrite: (call) => {
    uncastType(call, 0, [StringType]);
    const name = String(call.requireConstant(1));
    if (/^(system\.builtin\.)?utf8_binary$/i.test(name)) return call.cast(call.args[0]!, StringType);
    throw unsupported(`The collation ${name}`, 'To ignore case, compare lower(...) of both sides.');
  },
});

/** The full name of a string's collation. */
export const collation = scalar<[text: Col], string>({
  name: 'collation',
  args: ['any'],
  rewrite: (call) => {
    uncastType(call, 0, [StringType]);
    return call.literal(BINARY_COLLATION, StringType);
  },
});
