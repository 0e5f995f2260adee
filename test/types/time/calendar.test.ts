import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { doubleText, floatText } from '../../../src/types/text/float-text.ts';
import { civilFromDays, daysFromCivil } from '../../../src/types/time/calendar.ts';
import { formatTimestamp, parseTimestampNtz } from '../../../src/types/time/datetime-text.ts';
import { findZone, toInstant, zoneOf } from '../../../src/types/time/zones.ts';
import { draw } from './arbitraries.ts';

it("has Date's calendar", () => {
  const aroundLeapDays = [-400, 0, 1900, 2000, 2024].flatMap((year) =>
    [-1, 0].map((step) => daysFromCivil(year, 3, 1) + step),
  );
  for (const days of [...aroundLeapDays, ...draw(fc.integer({ min: -1e8, max: 1e8 }))]) {
    const date = new Date(days * 86_400_000);
    const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()];
    expect(civilFromDays(days)).toEqual({ year, month, day });
    expect(daysFromCivil(year, month, day)).toBe(days);
  }
});

describe('zones', () => {
  it.each([
    ['America/Los_Angeles', '2020-11-01 01:30:00', '2020-11-01 08:30:00'],
    ['America/Los_Angeles', '2020-03-08 02:30:00', '2020-03-08 10:30:00'],
    ['America/Los_Angeles', '1800-01-01 00:00:00', '1800-01-01 07:52:58'],
    ['America/Los_Angeles', '9000-07-01 00:00:00', '9000-07-01 07:00:00'],
    ['Australia/Lord_Howe', '2020-04-05 01:45:00', '2020-04-04 14:45:00'],
    ['Pacific/Apia', '2011-12-30 12:00:00', '2011-12-30 22:00:00'],
    ['America/Boa_Vista', '2000-10-11 12:00:00', '2000-10-11 15:00:00'],
    ['EST', '2020-07-01 00:00:00', '2020-07-01 05:00:00'],
    ['GMT+5:3', '2020-07-01 05:03:00', '2020-07-01 00:00:00'],
  ])('in %s, %s is %s UTC', (id, local, instant) => {
    expect(formatTimestamp(toInstant(parseTimestampNtz(local)!, zoneOf(id)))).toBe(instant);
  });

  it.each(['', 'utc', 'Europe/PARIS', 'Mars/Olympus', '+18:01', '+01:0000'])('has none called "%s"', (id) => {
    expect(findZone(id)).toBeUndefined();
  });
});

describe("Java 17's text for numbers", () => {
  it.each([
    [2e23, '1.9999999999999998E23'],
    [2 ** 62, '4.6116860184273879E18'],
    [5e-324, '4.9E-324'],
    [1e7, '1.0E7'],
    [0.001, '0.001'],
    [-0, '-0.0'],
  ])('prints the double %d as %s', (value, text) => expect(doubleText(value)).toBe(text));

  it('reads back as the same number', () => {
    for (const value of draw(fc.double())) expect(Number(doubleText(value))).toBe(value);
    for (const value of draw(fc.float())) expect(Math.fround(Number(floatText(value)))).toBe(value);
  });
});
