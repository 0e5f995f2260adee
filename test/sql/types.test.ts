import { describe, expect, test } from 'vitest';
import { parseDataType } from '../../src/sql/types.ts';

describe('parseDataType', () => {
  test.each([
    ['Long', 'BIGINT'],
    ['dec', 'DECIMAL(10,0)'],
    ['numeric(12)', 'DECIMAL(12,0)'],
    ['varchar(10)', 'STRING'],
    ['timestamp without time zone', 'TIMESTAMP_NTZ'],
    ['time(3)', 'TIME(3)'],
    ['interval', 'INTERVAL'],
    ['interval hour to second', 'INTERVAL HOUR TO SECOND'],
    ['map<string,array<array<int>>>', 'MAP<STRING, ARRAY<ARRAY<INT>>>'],
    ['struct<>', 'STRUCT<>'],
    ['date date, int: int not null', 'STRUCT<date: DATE, int: INT NOT NULL>'],
    ['`a``;b` string, größe real, 1st int', 'STRUCT<`a``;b`: STRING, `größe`: FLOAT, `1st`: INT>'],
  ])('reads %s', (text, type) => {
    expect(parseDataType(text).sql()).toBe(type);
  });

  test('keeps a comment as metadata', () => {
    expect(parseDataType("a int comment 'it\\'s'").fields[0].metadata).toEqual({ comment: "it's" });
  });

  test.each([
    ['intt', 'UNSUPPORTED_DATATYPE', 1],
    ['a int, b strng', 'UNSUPPORTED_DATATYPE', 10],
    ['a array', 'INCOMPLETE_TYPE_DEFINITION.ARRAY', 3],
    ['a varchar', 'DATATYPE_MISSING_SIZE', 3],
    ['a int,', 'PARSE_SYNTAX_ERROR', 7],
    ['a string collate unicode', 'UNSUPPORTED_FEATURE', 18],
    ['', 'PARSE_SYNTAX_ERROR', 1],
  ])('refuses "%s"', (text, errorClass, column) => {
    expect(() => parseDataType(text)).toThrow(expect.objectContaining({ errorClass, column }));
  });

  test('refuses endless nesting', () => {
    expect(() => parseDataType('array<'.repeat(50_000))).toThrow('FAILED_TO_PARSE_TOO_COMPLEX');
  });
});
