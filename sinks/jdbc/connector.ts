import { type TableFormat, unsupported } from 'firesteel/connector';
import { type Address, addressOf } from './address.ts';
import type { Dialect } from './dialect.ts';
import { noticeIgnored } from './options.ts';
import { readTable } from './reader.ts';
import { writeTable } from './writer.ts';

const dialectOf = async ({ product }: Address): Promise<Dialect> =>
  product === 'PostgreSQL' ? (await import('./postgres/index.ts')).postgres : (await import('./mysql/index.ts')).mysql;

/** The format `jdbc`: PostgreSQL and MySQL, through their Node clients. */
export const jdbc: TableFormat = {
  checksOverwrite: true,

  async read(request, job) {
    if (request.paths.length > 1) throw unsupported('A read of several database tables at once');
    const address = addressOf(request.options, request.paths[0]);
    noticeIgnored(address.options, 'read', job);
    return readTable(await dialectOf(address), address, request.schema, job);
  },

  async write(input, request, job) {
    const address = addressOf(request.options, request.path);
    noticeIgnored(address.options, request.mode === 'overwrite' ? 'overwrite' : 'write', job);
    return writeTable(await dialectOf(address), address, input, request, job);
  },
};
