export * from './arithmetic.ts';
export * from './comparison.ts';
export * from './conditional.ts';
export * from './logic.ts';
