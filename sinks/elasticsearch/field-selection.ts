import { ArrayType, type DataType, StructField, StructType } from 'firesteel/connector';
import { pathMatcher } from './options.ts';

/** The schema less the fields that the patterns leave out. A pattern that names a struct covers all inside it. */
export function selectFields(schema: StructType, include: readonly string[], exclude: readonly string[]): StructType {
  const [isIncluded, isExcluded] = [pathMatcher(include), pathMatcher(exclude)];
  const fieldsOf = (struct: StructType, prefix: string, included: boolean): StructField[] =>
    struct.fields.flatMap(({ name, dataType, nullable, metadata }) => {
      const path = prefix + name;
      const type = isExcluded(path) ? undefined : select(dataType, path, included || isIncluded(path));
      return type ? [new StructField(name, type, nullable, metadata)] : [];
    });
  const select = (type: DataType, path: string, included: boolean): DataType | undefined => {
    if (type.kind === 'array') {
      const element = select(type.elementType, path, included);
      return element && new ArrayType(element, type.containsNull);
    }
    if (type.kind !== 'struct') return included ? type : undefined;
    const fields = fieldsOf(type, `${path}.`, included);
    return included || fields.length > 0 ? new StructType(fields) : undefined;
  };
  return new StructType(fieldsOf(schema, '', include.length === 0));
}
