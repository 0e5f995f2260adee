export * from './basic.ts';
