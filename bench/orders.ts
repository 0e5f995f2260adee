export const oneOf = (salt: number, choices: string): string => {
  const list = choices.split('|').map((choice) => `'${choice}'`);
  return `[${list}][1 + (hash(id, ${salt}) % ${list.length})::INT]`;
};
export const upTo = (salt: number, bound: number): string => `(hash(id, ${salt}) % ${bound})::INT`;

const NOTES =
  'Leave it with the neighbour|Ring twice, then wait|Gift: write "Happy birthday" on the card|Livraison après 18 h, s.v.p.|' +
  'The second parcel of this order was returned as damaged and has been sent again|壊れ物注意';

/** Orders as an export has them: names, free text with commas and quotes, times, money and gaps. Each has its SQL. */
export const ORDER_COLUMNS = [
  ['id', 'BIGINT', '1000000000 + id'],
  [
    'customer',
    'STRING',
    `${oneOf(1, 'Anna|José|Wei|Oluwaseun|Søren')} || ' ' || ${oneOf(2, 'Smith|Müller|Nguyen|García')}`,
  ],
  ['email', 'STRING', `'user' || ${upTo(3, 900_000)} || '@' || ${oneOf(4, 'example.com|mail.example.org')}`],
  ['city', 'STRING', oneOf(5, 'London|São Paulo|Washington, D.C.|Kraków|Lagos|Osaka')],
  ['placed', 'TIMESTAMP', `TIMESTAMP '2022-01-01' + to_seconds(${upTo(6, 90_000_000)})`],
  ['shipped', 'DATE', `CASE WHEN ${upTo(7, 10)} > 0 THEN DATE '2022-01-01' + ${upTo(8, 1000)} END`],
  ['quantity', 'INT', `1 + ${upTo(9, 20)}`],
  ['price', 'DECIMAL(10,2)', `${upTo(10, 100_000)} / 100`],
  ['weight', 'DOUBLE', `${upTo(11, 50_000)} / 1000`],
  ['paid', 'BOOLEAN', `${upTo(12, 5)} > 0`],
  ['note', 'STRING', `CASE WHEN ${upTo(13, 3)} > 0 THEN ${oneOf(14, NOTES)} END`],
] as const;

/** Aggregates that need every value, and that both engines print alike. */
export const ORDER_TOTALS = ORDER_COLUMNS.map(([name]) => `CAST(max(${name}) AS STRING)`);
