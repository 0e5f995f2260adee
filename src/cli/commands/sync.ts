import { harmless } from '../../core/terminal.ts';
import type { WriteResult } from '../../index.ts';
import { defineCommand, examples } from '../command.ts';
import { textFlag } from '../flags.ts';
import { CONNECTOR_HELP, targetFlags, targetOptions } from '../index-target.ts';
import { countText } from '../progress.ts';

const count = (figure: unknown): string => countText(Number(figure));

const summaryOf = (
  { rows, indexed, deleted, unchanged, rejected }: WriteResult,
  index: string,
  seconds: number,
): string =>
  `Synced '${index}' with ${count(rows)} rows: ${count(indexed)} indexed, ${count(deleted)} deleted, ` +
  `${count(unchanged)} unchanged, ${count(rejected)} rejected, in ${seconds.toFixed(1)} s.\n`;

function previewOf(result: WriteResult, index: string): string {
  const { rows, indexed, deleted, unchanged } = result;
  const lines = Object.entries(result.examples as Record<string, string[]>)
    .filter(([, ids]) => ids.length > 0)
    .map(([kind, ids]) => {
      const more = Number(result[kind]) > ids.length ? ', ...' : '';
      return `  ${count(result[kind])} ${kind}: ${harmless(ids.map((id) => JSON.stringify(id)).join(', '))}${more}\n`;
    });
  return (
    `Compared '${index}' with ${count(rows)} rows: ${count(indexed)} to index, ${count(deleted)} to delete, ` +
    `${count(unchanged)} unchanged. Nothing was sent.\n${lines.join('')}`
  );
}

export const syncCommand = defineCommand({
  usage: 'sync <path>',
  description: 'Make an index equal to a source, sending only what differs',
  options: (parser) =>
    targetFlags(parser, 'The index')
      .demandOption('id')
      .option('where', textFlag('A SQL condition. Rows and documents that do not meet it are left alone'))
      .option('dry-run', { type: 'boolean', describe: 'Show what would change, and change nothing' })
      .option('allow-mass-delete', { type: 'boolean', describe: 'Go on even if more than half would be deleted' })
      .epilogue(
        examples({
          'Every night': 'sync products.csv --es http://localhost:9200 --index products --id sku',
          'See what would change': 'sync products.csv --es URL --index products --id sku --dry-run',
          'One day of a table': `sync lake/sales --es URL --index sales --id id --where "day = '2024-01-31'"`,
        }),
      )
      .epilogue(CONNECTOR_HELP),
  async run(args, context) {
    const load = await (await import('../loads.ts')).loadOf(context.spark, args);
    const writer = load.frame.write
      .format('es')
      .options(targetOptions(load, args))
      .options({
        'es.write.operation': 'sync',
        ...(args.where !== undefined && { 'es.sync.where': args.where }),
        ...(args['dry-run'] && { 'es.sync.dry.run': true }),
        ...(args['allow-mass-delete'] && { 'es.sync.allow.mass.delete': true }),
      })
      .mode('append');
    const startedAt = performance.now();
    const result = await context.withProgress('Syncing', () => writer.save());
    if (result.examples) return context.write(previewOf(result, args.index));
    await context.write(summaryOf(result, args.index, (performance.now() - startedAt) / 1000));
    if (load.hasGeometry) await (await import('../features.ts')).tellInvalidGeometries(context.spark, args.index, args);
  },
});
