import { type DataType, SparkError, type SparkSession, type StructType } from 'firesteel';
import { fieldTypes } from '../../src/data/layout.ts';
import { rowsOf } from '../../src/data/to-values.ts';
import { textOf } from '../../src/types/text/value-text.ts';

/** A value as Spark's documentation prints it, which is Hive's way. */
function hiveText(value, type: DataType, settings, nested = false): string {
  if (value === null) return nested ? 'null' : 'NULL';
  const inner = (part, partType: DataType) => hiveText(part, partType, settings, true);
  switch (type.kind) {
    case 'array':
      return `[${Array.from(value, (element) => inner(element, type.elementType))}]`;
    case 'map':
      return `{${[...value].map(([key, item]) => `${inner(key, type.keyType)}:${inner(item, type.valueType)}`).sort()}}`;
    case 'struct':
      return `{${type.fields.map((field, index) => `"${field.name}":${inner(value[index], field.dataType)}`)}}`;
    case 'string':
      return nested ? `"${value}"` : value;
    case 'decimal':
      return String(value);
    case 'yearMonthInterval':
      return `${value < 0 ? '-' : ''}${Math.trunc(Math.abs(value) / 12)}-${Math.abs(value) % 12}`;
    case 'dayTimeInterval': {
      const micros = value < 0n ? -value : value;
      const clock = new Date(Number((micros % 86_400_000_000n) / 1000n)).toISOString().slice(11, 19);
      return `${value < 0n ? '-' : ''}${micros / 86_400_000_000n} ${clock}.${String(micros % 1_000_000n).padStart(6, '0')}000`;
    }
    default:
      return textOf(type, settings, 'cast', true)(value);
  }
}

export type Answer = { lines: string[]; schema: StructType } | { errorClass: string; message: string };

export async function answerOf(spark: SparkSession, query: string): Promise<Answer> {
  try {
    const { plan } = spark.sql(query);
    return await spark.runtime.run(undefined, async (engine, job) => {
      const { schema, batches } = await engine.execute(plan, job, true);
      const lines: string[] = [];
      for await (const batch of batches) {
        for (const row of rowsOf(batch, fieldTypes(schema))) {
          const cells = row.map((value, at) => hiveText(value, schema.fields[at]!.dataType, job.settings));
          lines.push(cells.join('\t'));
        }
      }
      return { lines, schema };
    });
  } catch (error) {
    return { errorClass: error instanceof SparkError ? error.errorClass : 'crash', message: String(error) };
  }
}

/** The documentation keeps neither the order of rows nor the spaces around them. */
export const comparable = (lines: string[]): string =>
  lines
    .flatMap((line) => line.split('\n'))
    .map((line) => line.trim())
    .filter(Boolean)
    .sort()
    .join('\n');
