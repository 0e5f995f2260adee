import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';

const STORES = 24;
const REGIONS = 12;
const PRODUCTS = 1560;
const CUSTOMERS = 10_000;
const FIRST_TIME_ID = 367;
const DAYS = 730;
const LINES_A_WRITE = 10_000;
const EDUCATION = [
  'Partial High School',
  'High School Degree',
  'Partial College',
  'Bachelors Degree',
  'Graduate Degree',
];
const WEEKDAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];
const MONTHS = 'January February March April May June July August September October November December'.split(' ');

type Fields = readonly (string | number)[];
/** Gives a whole number from 0 up to, but without, its argument. */
type Draw = (bound: number) => number;

/** A 32-bit linear congruential generator, of which only the high bits are used. */
function seeded(seed: number): Draw {
  let state = seed >>> 0;
  return (bound) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

function sale(draw: Draw): Fields {
  const product = 1 + draw(PRODUCTS);
  const units = 1 + draw(3) + draw(4);
  const cents = (50 + ((product * 37) % 350)) * units;
  const promotion = draw(4) === 0 ? 1 + draw(1800) : 0;
  return [
    product,
    FIRST_TIME_ID + draw(DAYS),
    1 + draw(CUSTOMERS),
    promotion,
    1 + draw(STORES),
    cents / 100,
    (cents * (30 + draw(21))) / 10_000,
    `${units}.0`,
  ];
}

function store(id: number, draw: Draw): Fields {
  const area = 20_000 + draw(20_000);
  const parts = [0.7, 0.18, 0.12].map((share) => Math.round(area * share));
  const place = [`${id} Sample Street`, `City ${id}`, 'WA', 55555, 'USA', `Manager ${id}`, '555-0100', '555-0101'];
  return [
    id,
    'Supermarket',
    1 + draw(REGIONS),
    `Store ${id}`,
    id,
    ...place,
    '1980-01-01 00:00:00',
    '1990-01-01 00:00:00',
    area,
    ...parts,
    draw(2),
    draw(2),
    draw(2),
    draw(2),
    draw(2),
  ];
}

function customer(id: number, draw: Draw): Fields {
  const address = [
    `${id} Sample Road`,
    '',
    '',
    '',
    `City ${1 + draw(STORES)}`,
    'WA',
    10_000 + draw(90_000),
    'USA',
    1 + draw(REGIONS),
    '555-0102',
    '555-0103',
  ];
  const person = [
    `${1930 + draw(50)}-06-15`,
    'MS'[draw(2)]!,
    '$30K - $50K',
    'FM'[draw(2)]!,
    draw(5),
    0,
    EDUCATION[draw(EDUCATION.length)]!,
  ];
  return [
    id,
    87_000_000_000 + id,
    id,
    'Customer',
    '',
    ...address,
    ...person,
    '1993-03-11',
    'Bronze',
    'Professional',
    'YN'[draw(2)]!,
    draw(4),
    `Customer ${id}`,
  ];
}

function day(index: number): Fields {
  const date = new Date(Date.UTC(1997, 0, 1 + index));
  const month = date.getUTCMonth();
  const names = [`${date.toISOString().slice(0, 10)} 00:00:00`, WEEKDAYS[date.getUTCDay()]!, MONTHS[month]!];
  return [
    FIRST_TIME_ID + index,
    ...names,
    date.getUTCFullYear(),
    date.getUTCDate(),
    1 + Math.floor((index % 365) / 7),
    month + 1,
    `Q${1 + Math.floor(month / 3)}`,
    '',
  ];
}

function* lines(count: number, fieldsAt: (index: number) => Fields): Generator<string> {
  for (let start = 0; start < count; start += LINES_A_WRITE) {
    const length = Math.min(LINES_A_WRITE, count - start);
    yield Array.from({ length }, (_, offset) => `${fieldsAt(start + offset).join(';')}\r\n`).join('');
  }
}

/** Writes four files in FoodMart's shape, with any number of sales. One seed always gives the same bytes. */
export async function writeSample(folder: string, sales: number, seed = 1): Promise<void> {
  const draw = seeded(seed);
  await writeFile(
    join(folder, 'stores.csv'),
    lines(STORES, (index) => store(index + 1, draw)),
  );
  await writeFile(
    join(folder, 'customers.csv'),
    lines(CUSTOMERS, (index) => customer(index + 1, draw)),
  );
  await writeFile(join(folder, 'time_by_day.csv'), lines(DAYS, day));
  await writeFile(
    join(folder, 'sales.csv'),
    lines(sales, () => sale(draw)),
  );
}
