import { lines } from './shared/bindings.ts';

await lines('SELECT 1', '');
