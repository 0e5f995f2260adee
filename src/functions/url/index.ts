export * from './urls.ts';
