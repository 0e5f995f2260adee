import { existsSync, readdirSync } from 'node:fs';
import { assertDataFrameEqual, StructType } from 'firesteel';
import { from_json, lit, struct, to_csv } from 'firesteel/functions';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { targetFormat } from '../../src/cli/target-format.ts';
import { Options } from '../../src/core/options.ts';
import { FILE_OPTIONS } from '../../src/formats/known-options.ts';
import { CSV_OPTIONS } from '../../src/records/csv/options.ts';
import { service } from '../support/services.ts';
import { EMBEDDED } from '../support/sessions.ts';
import { notices, partFiles, scratch, session } from './support.ts';

const url = await service('spark');
const { path, file } = scratch();
const said = notices();
const SETTING = 'spark.sql.sources.partitionOverwriteMode';

function set(spark, conf) {
  for (const [key, value] of Object.entries(conf)) {
    spark.conf.set(key, value);
    onTestFinished(() => spark.conf.unset(key));
  }
}

describe.each([EMBEDDED, ...(url ? [url] : [])])('on %s', (master) => {
  const spark = session(master);
  const rows = (...ids) => spark.sql(`SELECT id, id AS p FROM VALUES ${ids.map((id) => `(${id})`)} AS t(id)`);
  const idsIn = async (target) => (await spark.read.parquet(target).orderBy('id').collect()).map(({ id }) => id);

  async function partitioned() {
    const target = path();
    await rows(1, 2).write.parquet(target, { partitionBy: 'p' });
    return target;
  }

  describe("PySpark's keywords", () => {
    it('set the mode, the partitions and the format of a write', async () => {
      const target = await partitioned();
      await rows(3)
        .write.mode('overwrite')
        .save(target, { format: 'parquet', mode: 'append', partitionBy: ['p'] });
      expect(readdirSync(target).sort()).toEqual(['_SUCCESS', 'p=1', 'p=2', 'p=3']);
      await rows(4).write.save({ path: target, format: 'json', mode: 'overwrite', compression: 'gzip' });
      expect(partFiles(target)).toEqual([expect.stringMatching(/^part-.*\.json\.gz$/)]);
      expect(said()).toBe('');
    });

    it('set the schema and the format of a read, whose mode is that of parsing', async () => {
      const source = file('1\nx\n');
      const schema = new StructType().add('n', 'int');
      expect(await spark.read.csv(source, { schema, mode: 'DROPMALFORMED' }).collect()).toEqual([{ n: 1 }]);
      const loaded = spark.read.load({ path: [source], format: 'csv', schema: 'n INT' });
      expect(await loaded.collect()).toEqual([{ n: 1 }, { n: null }]);
      expect(said()).not.toContain('no effect');
    });
  });

  describe('an option that has no effect', () => {
    it('gets one notice, with the nearest name and without its value', async () => {
      const frame = spark.read.csv(file('a\n1\n'), { heder: 'hunter2', SEP: ',' });
      await frame.count();
      await frame.write.json(path(), { compresion: 'hunter2' });
      expect(said()).toBe(
        "firesteel: The option 'heder' has no effect on a read of csv. The nearest name is 'header'.\n" +
          "firesteel: The option 'compresion' has no effect on a write of json. The nearest name is 'compression'.\n",
      );
    });

    it('gets it through SQL', async () => {
      await spark
        .sql(`CREATE TEMPORARY VIEW v USING json OPTIONS (path '${file('{"a":1}')}', multiLin true)`)
        .collect();
      expect(said()).toContain("'multiLin' has no effect on a read of json. The nearest name is 'multiLine'.");
    });

    it('is pointed to its method if it is a keyword', async () => {
      await rows(1).write.option('partitionBy', 'p').option('mode', 'append').parquet(path());
      expect(said()).toMatch(/'partitionBy' .* with partitionBy\(\).\n.*'mode' .* with mode\(\).\n$/);
    });

    it('is let be if a read and a write share it', async () => {
      const [target, shared] = [path(), { inferSchema: true, mode: 'FAILFAST', compression: 'gzip' }];
      await rows(1).write.csv(target, shared);
      expect(await spark.read.csv(target, shared).collectArrays()).toEqual([[1, 1]]);
      expect(said()).toBe('');
    });

    it("is named on the embedded engine alone if it is Spark's or Hadoop's", async () => {
      await spark.read.csv(file('1\n'), { samplingRatio: 1, 'fs.s3a.secret.key': 'x' }).count();
      expect(said().match(/(?<=option ')[^']+/g)).toEqual(
        master === EMBEDDED ? ['fs.s3a.secret.key', 'samplingRatio'] : null,
      );
    });
  });

  describe('an overwrite', () => {
    it.each([
      [{ partitionBy: 'p', partitionOverwritMode: 'dynamic' }],
      [{ partitionBy: 'p', partition_overwrite_mode: 'DYNAMIC' }],
      [{ partitionBy: 'p', 'overwrite-mode': 'dynamic' }],
      [{ partitionBy: 'p', dynamicPartitionOverwrite: true }],
      [{ partitionBy: 'p', [SETTING]: 'dynamic' }],
      [{ partitionBy: 'p', replaceWhere: 'p = 2' }],
      [{ partitionBy: 'p', replaceWere: 'p = 2', partitionOverwriteMode: 'dynamic' }],
      [{ partitionBy: 'p', partitionOverwriteMode: 'dinamic' }],
      [{ partitonBy: 'p', partitionOverwriteMode: 'dynamic' }],
      [{ partitionOverwriteMode: 'dynamic' }],
      [{ mdoe: 'append' }],
      [{ saveMode: 'ignore' }],
      [{ append: true }],
      [{ overwrite: false }],
      [{ keepExisting: true }],
      [{ if_exists: 'fail' }],
      [{ dryRun: true }],
      [{ overwriteCondition: 'p = 2' }],
      [{ partitionBy: 'p', dynamic: true }],
      [{ partitionBy: 'p', overwrite: 'partitions' }],
      [{ partitionBy: 'p', existing_data_behavior: 'delete_matching' }],
      [{ partitionBy: 'p' }, { 'spark.sql.source.partitionOverwriteMode': 'dynamic' }],
      [{ partitionBy: 'p' }, { 'spark.sql.sources.partitionOverrideMode': 'dynamic' }],
      [{ partitionBy: 'p' }, { partitionOverwriteMode: 'dynamic' }],
    ])('is refused with %j %j', async (options, conf = {}) => {
      const target = await partitioned();
      const before = partFiles(target);
      set(spark, conf);
      await expect(rows(2).write.mode('overwrite').parquet(target, options)).rejects.toThrow(
        /UNSAFE_OVERWRITE|INVALID_OPTION_VALUE/,
      );
      expect(partFiles(target)).toEqual(before);
    });

    it.each([{ overwriteSchema: true }, { truncate: true }, { overwrite: true }, { partitionOverwritMode: 'static' }])(
      'goes on, with a notice, with %j',
      async (options) => {
        const target = await partitioned();
        await rows(3).write.parquet(target, { mode: 'overwrite', partitionBy: 'p', ...options });
        expect(await idsIn(target)).toEqual([3]);
        expect(said()).toContain(`'${Object.keys(options)}' has no effect`);
      },
    );

    it.each([
      ['es', { 'es.query': '?q=p:2' }],
      ['es', { partitionOverwritMode: 'dynamic' }],
      ['yt', { replaceWhere: 'p = 2' }],
      ['yt', { writeMode: 'append' }],
    ])('of %s is refused with %j before it looks for a server', async (format, options) => {
      await expect(rows(2).write.save({ format, mode: 'overwrite', ...options })).rejects.toThrow(/UNSAFE_OVERWRITE/);
    });

    it('goes on beside a setting that is dynamic in another sense', async () => {
      const target = await partitioned();
      set(spark, { 'spark.sql.optimizer.dynamicPartitionPruning.enabled': 'true' });
      await rows(3).write.parquet(target, { mode: 'overwrite', partitionBy: 'p' });
      expect(await idsIn(target)).toEqual([3]);
    });

    it('follows the setting in any case', async () => {
      const target = await partitioned();
      set(spark, { [SETTING.toLowerCase()]: 'dynamic' });
      await rows(3).write.parquet(`file://${target}`, { mode: 'overwrite', partitionBy: 'p' });
      expect(await idsIn(target)).toEqual([1, 2, 3]);
    });
  });

  it("names a timestamp's folder in the zone of the option", async () => {
    const target = path();
    const frame = spark.sql("SELECT 1 AS a, t FROM VALUES (TIMESTAMP '2024-01-01 00:00:00'), (NULL) AS v(t)");
    await frame.write.parquet(target, { partitionBy: 't', timeZone: 'Asia/Tokyo' });
    expect(readdirSync(target).sort()).toEqual([
      '_SUCCESS',
      't=2024-01-01 09%3A00%3A00',
      't=__HIVE_DEFAULT_PARTITION__',
    ]);
  });

  it('names CSV files by the option extension', async () => {
    const target = path();
    await rows(1).write.csv(target, { extension: 'tsv', compression: 'gzip' });
    expect(partFiles(target)).toEqual([expect.stringMatching(/\.tsv\.gz$/)]);
  });
});

describe('options', () => {
  const spark = session(EMBEDDED);
  const one = spark.range(1);

  const readOnly = ['binaryfile', 'bulk', 'elasticdump', 'geojson', 'mongo'];
  const formats = [...spark.runtime.connectors.fileFormats.keys()].filter((name) => !readOnly.includes(name));

  it.each(formats)('that %s asks for are all in its list', async (format) => {
    const spies = [vi.spyOn(Options.prototype, 'get'), vi.spyOn(Options.prototype, 'has')];
    onTestFinished(() => spies.forEach((spy) => void spy.mockRestore()));
    const target = path();
    const frame = spark.sql("SELECT 'a' AS value, 1 AS p");
    const needed = format === 'xml' ? { format, rowTag: 'row' } : { format };
    await frame.write.save(target, { ...needed, mode: 'overwrite', partitionBy: 'p' });
    await spark.read.load(target, needed).collect();
    const asked = spies.flatMap((spy) => spy.mock.calls.flat()).filter((key) => !/^(spark|firesteel)\./.test(key));
    const askedOfAnyFormat = ['path', 'header', 'mode', 'inferSchema'];
    // Cells of text are parsed as the fields of CSV, whose options are all read, though most have no part in that.
    if (format === 'excel') askedOfAnyFormat.push(...CSV_OPTIONS);
    // XML is saved by the writer of lines, and puts in its own line ends.
    if (format === 'xml') askedOfAnyFormat.push('lineSep');
    const { options } = await spark.runtime.connectors.fileFormatOf({ format });
    expect(new Set(asked.filter((key) => ![...options, ...FILE_OPTIONS, ...askedOfAnyFormat].includes(key)))).toEqual(
      new Set(),
    );
    expect(asked).toContain('compression');
  });

  it.each([
    ["'timeout' has no effect on an action", () => one.collect({ timeout: 1 })],
    ["The nearest name is 'checkRowOrder'", () => assertDataFrameEqual(one, one, { checkRowOder: true })],
    ["The nearest name is 'title'", () => one.plot.hist('id', 2, { tilte: 'a' })],
    ["The nearest name is 'export'", () => one.mapPartitions({ module: 'a.js', exports: 'f' }, 'a INT')],
    ["The nearest name is 'dateFormat'", () => from_json(lit('{}'), 'a DATE', { datFormat: 'y' })],
    ["The nearest name is 'sep'", () => to_csv(struct('id'), { sepp: ';' })],
    ["The nearest name is 'pretty'", () => spark.sql("SELECT to_json(array(1), map('prety', 'true'))").schema()],
    ["'header' has no effect on read.table()", () => spark.read.option('header', true).table('t')],
    ["'sep' has no effect on a view", () => spark.sql('WITH t AS (SELECT 1) SELECT * FROM t WITH (sep = 1)').schema()],
    ["'quot' has no effect on a read", () => spark.sql(`SELECT * FROM csv.\`${file('1')}\` WITH (quot = 1)`).schema()],
    ["'path' has no effect on a write", () => one.write.csv(path(), { path: path() })],
    ["nearest name is 'spark.sql.session.timeZone'", () => set(spark, { 'spark.sql.sesion.timeZone': 'UTC' })],
  ])('of other calls are named too: %s', async (notice, call) => {
    await call();
    expect(said()).toContain(notice);
  });

  it.each([
    () => one.show(5, { truncate: false }),
    () => one.printSchema({ level: 1 }),
    () => one.unionByName(one, { allowMissingColumns: false }),
    () => one.join(one, { on: 'id' }),
    () => one.dropDuplicates({ subset: ['id'] }),
    () => one.sample(0.5, { seed: 1 }),
    () => one.na.drop({ how: 'all' }),
    () => one.na.fill(0, { subset: ['id'] }),
  ])('are refused where a method takes positions: %s', async (call) => {
    await expect(async () => call()).rejects.toThrow(/takes its arguments by position/);
  });

  it('are refused if they are no object, and so is a path that is no string', async () => {
    const target = path();
    expect(() => one.write.csv(target, 'overwrite')).toThrow(/Options are an object .* "overwrite"/);
    expect(() => one.write.csv(new URL(`file://${target}`))).toThrow(/A path is a string.*URL/);
    expect(() => spark.read.csv(target, new StructType())).toThrow(/A path is a string.*StructType/);
    expect(() => spark.read.parquet(one)).toThrow(/A path is a string.*DataFrame/);
    expect(existsSync(target)).toBe(false);
  });

  it.each([
    [/An option's name is a string/, () => one.write.option({ partitionOverwriteMode: 'dynamic' })],
    [/'options' takes one/, () => one.write.csv(path(), { options: { partitionOverwriteMode: 'dynamic' } })],
    [/'nullValue' takes one/, () => spark.read.csv('a.csv', { nullValue: ['NA', '-'] })],
    [/'pathGlobFilter' takes one/, () => spark.read.json('a', { pathGlobFilter: ['*.json', '*.jsonl'] })],
    [/A column's name is a string/, () => one.write.csv(path(), { partitionBy: one.col('id') })],
    [/A format is a string/, () => one.write.save(path(), { format: 1 })],
  ])('of a shape that would be misread are refused: %s', (message, call) => {
    expect(call).toThrow(message);
  });

  it('of a write may cancel it', async () => {
    await expect(one.write.csv(path(), { signal: AbortSignal.abort(new Error('enough')) })).rejects.toThrow('enough');
  });
});

describe("copy's target", () => {
  const { connectors } = session(EMBEDDED).runtime;

  it.each([
    ['sales.old', undefined, 'parquet'],
    ['b.txt.gz', undefined, 'text'],
    ['b.csv.gzip', undefined, 'csv'],
    ['b.txt', 'csv', 'csv'],
    ['b.json', 'text', 'text'],
    ['logs.xml', 'es', 'es'],
  ])('%s with --format %s is %s', (target, asked, format) => {
    expect(targetFormat(target, asked, connectors)).toBe(format);
  });

  it.each([
    ['b.xls', undefined, /cannot write .xls /],
    ['b.XLSX/', 'csv', /names excel, but --format is csv/],
    ['b.yaml.gz', undefined, /cannot write .yaml/],
    ['b.csv.zip', undefined, /cannot write .zip/],
    ['b.csv', 'json', /names csv, but --format is json/],
    ['b.txt', 'parquet', /names text, but --format is parquet/],
  ])('%s with --format %s is refused', (target, asked, message) => {
    expect(() => targetFormat(target, asked, connectors)).toThrow(message);
  });
});
