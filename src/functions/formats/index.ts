export * from './avro.ts';
export { from_csv, schema_of_csv, to_csv } from './csv.ts';
export { from_json, schema_of_json, to_json } from './json.ts';
