export * from './aggregate/index.ts';
export * from './columns.ts';
export * from './datetime/index.ts';
export * from './hash/index.ts';
export * from './operators/index.ts';
export { type UserDefinedFunction, udf } from './udf.ts';
