// Runs a script of statements, one on each line, and prints what each gave.

const shown = (value) =>
  JSON.stringify(value, (_, part) => {
    if (typeof part === 'bigint') return Number(part);
    return part instanceof Map ? [...part] : part;
  });

/** Rows that tell of the time, the user or the machine. */
const VARYING =
  /^(Created Time|Last Access|Created By|Owner|Location|Statistics|Partition Statistics|Serde Library|InputFormat|OutputFormat)$/;

async function outcomeOf(spark, sql) {
  try {
    const frame = spark.sql(sql);
    const rows = (await frame.collectArrays()).filter(([first]) => !VARYING.test(first)).map(shown);
    const { fields } = await frame.schema();
    if (fields.length === 0) return [];
    const header = fields.map(
      ({ name, dataType, nullable }) => `${name} ${dataType.simpleString()}${nullable ? '' : '!'}`,
    );
    return [header.join(', '), ...(/^DESC/.test(sql) ? rows : rows.sort())];
  } catch (error) {
    if (!error.errorClass) throw error;
    // Spark has no lasting name for these, so any refusal matches.
    return [sql.endsWith('-- fails') ? 'fails' : error.errorClass];
  }
}

/** The script runs in a database of its own. `$DIR` stands for an empty folder. */
export async function transcript(spark, database, script, directory) {
  const lines = [];
  await spark.sql(`CREATE DATABASE ${database}`).collect();
  try {
    await spark.sql(`USE ${database}`).collect();
    for (const sql of script.split('\n')) {
      const isStatement = sql !== '' && !sql.startsWith('--');
      const outcome = isStatement ? await outcomeOf(spark, sql.replaceAll('$DIR', directory)) : [];
      lines.push(sql, ...outcome.map((line) => `  > ${line.replaceAll(directory, '$DIR')}`));
    }
  } finally {
    await spark.sql(`DROP DATABASE ${database} CASCADE`).collect();
  }
  return lines.join('\n');
}

/** The script that a transcript was made from. */
export const scriptOf = (text) => text.replace(/\n {2}> .*/g, '');
