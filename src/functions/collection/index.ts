export * from './arrays.ts';
export { array, array_repeat, create_map, map, named_struct, struct } from './constructors.ts';
export * from './generators.ts';
export * from './higher-order.ts';
export * from './lookups.ts';
export { map_concat, map_entries, map_from_arrays, map_from_entries, map_keys, map_values } from './maps.ts';
export * from './sequence.ts';
export * from './sets.ts';
