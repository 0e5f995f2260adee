export * from './basic.ts';
export * from './collecting.ts';
export * from './moments.ts';
export * from './percentiles.ts';
