// Generates src/engines/connect/generated from the protobuf descriptors inside PySpark, which ships no .proto files.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { create, fromBinary, toBinary } from '@bufbuild/protobuf';
import {
  CodeGeneratorRequestSchema,
  CodeGeneratorResponseSchema,
  type DescriptorProto,
  type FileDescriptorProto,
  FileDescriptorProtoSchema,
} from '@bufbuild/protobuf/wkt';
import { pythonEnvironment, SPARK_PACKAGES } from '../docker/index.ts';

const ENGINE = fileURLToPath(new URL('../src/engines/connect', import.meta.url));
const OUTPUT = join(ENGINE, 'generated');

const DUMP = `
import base64, importlib.metadata as metadata, json
from google.rpc import error_details_pb2, status_pb2
from pyspark.sql.connect.proto import base_pb2
files = {}
def add(file):
    for dependency in file.dependencies: add(dependency)
    files[file.name] = base64.b64encode(file.serialized_pb).decode()
for module in (base_pb2, error_details_pb2, status_pb2): add(module.DESCRIPTOR)
licences = {path.name: str(path.locate()) for path in metadata.files('pyspark') if path.name in ('LICENSE', 'NOTICE')}
print(json.dumps({'files': list(files.values()), 'licences': licences, 'version': metadata.version('pyspark')}))
`;

const METHODS = [
  'ExecutePlan',
  'ReattachExecute',
  'ReleaseExecute',
  'AnalyzePlan',
  'Config',
  'Interrupt',
  'ReleaseSession',
  'FetchErrorDetails',
  'AddArtifacts',
];

/** Fields for what Firesteel never sends or reads. The messages that only they reach are left out too. */
const UNUSED_FIELDS = new RegExp(
  [
    'stream(?!ing$)|^ml_|pipeline|python|pandas|scala_|_udf|user_defined_(table|data)|resource|^extensions?$|origin',
    'register_|group_map|watermark|_string$(?<!(expression|explain)_string)|as_of|nearest',
    '^(cov|corr|approx_quantile|map_partitions|relation_changes|unknown|compressed_operation)$',
    '^(common_inline_user_defined_function|typed_aggregate_expression|execute_external_command|table_arg_options)$',
    '^(is_local|ddl_parse|same_semantics|semantic_hash|get_storage_level|json_to_ddl|stack_trace)$',
    '^(query_contexts|breaking_change_info|get_with_default|get_all|is_modifiable|get|silent|warnings)$',
    '^(type_variation_reference|srid|jvm_class|call_function|is_metadata_column|is_internal)$',
    '^(is_user_defined_function|cached_local_relation|source_info|is_streaming|predicates|source_name|join_data_type)$',
    '^(rename_columns_map|qualifier|use_off_heap|blocking|user_name|tags|operation_tag|allow_reconnect)$',
    '^(num_inflight_tasks|stage_id|input_bytes_read|message_parameters|sql_state)$',
  ].join('|'),
);

const CATALOG_CALLS =
  /^(list_(table|database)s|get_table|current_database|(table|function)_exists|is_cached|(un)?cache_table|clear_cache|refresh_by_path)$/;

/** Drops unused fields, and the nested types that no field is left for. Gives the top-level types still named. */
function prune(message: DescriptorProto, fullName: string): string[] {
  const isPlanMetrics = (typeName: string): boolean => typeName.endsWith('ExecutePlanResponse.Metrics');
  message.field = message.field.filter((field) => !UNUSED_FIELDS.test(field.name) && !isPlanMetrics(field.typeName));
  if (message.name === 'Catalog') message.field = message.field.filter((field) => CATALOG_CALLS.test(field.name));
  const members = message.field.filter((field) => Object.hasOwn(field, 'oneofIndex'));
  const oneofs = message.oneofDecl;
  message.oneofDecl = oneofs.filter((_, index) => members.some((field) => field.oneofIndex === index));
  for (const field of members) field.oneofIndex = message.oneofDecl.indexOf(oneofs[field.oneofIndex]!);
  const named = message.field.map((field) => field.typeName);
  const waiting = new Set(message.nestedType);
  for (const typeName of named) {
    for (const nested of waiting) {
      if (!`${typeName}.`.startsWith(`${fullName}.${nested.name}.`)) continue;
      waiting.delete(nested);
      named.push(...prune(nested, `${fullName}.${nested.name}`));
    }
  }
  message.nestedType = message.nestedType.filter((nested) => !waiting.has(nested));
  return named;
}

/** One file with the messages of a package that the roots reach. */
function merge(files: FileDescriptorProto[], name: string, packageName: string, roots: string[]): FileDescriptorProto {
  const own = files.filter((file) => file.package === packageName);
  const messages = own.flatMap((file) => file.messageType);
  const reached = new Set(roots);
  for (const typeName of reached) {
    const message = messages.find((candidate) => candidate.name === typeName);
    for (const named of message ? prune(message, `.${packageName}.${typeName}`) : []) {
      if (named.startsWith(`.${packageName}.`)) reached.add(named.slice(packageName.length + 2).split('.')[0]!);
    }
  }
  return create(FileDescriptorProtoSchema, {
    name,
    package: packageName,
    syntax: 'proto3',
    messageType: messages.filter((message) => reached.has(message.name)),
    enumType: own.flatMap((file) => file.enumType).filter((type) => reached.has(type.name)),
  });
}

const python = await pythonEnvironment('spark', SPARK_PACKAGES);
const dump: { files: string[]; licences: Record<string, string>; version: string } = JSON.parse(
  execFileSync(python, ['-W', 'ignore', '-c', DUMP], { encoding: 'utf8' }),
);
const files = dump.files.map((file) => fromBinary(FileDescriptorProtoSchema, Buffer.from(file, 'base64')));

const service = files.flatMap((file) => file.service)[0]!;
service.method = service.method.filter((method) => METHODS.includes(method.name));
const roots = service.method.flatMap((method) => [method.inputType, method.outputType]);
const connect = merge(
  files,
  'connect.proto',
  'spark.connect',
  roots.map((typeName) => typeName.split('.').at(-1)!),
);
connect.service = [service];
const any = files.find((file) => file.name === 'google/protobuf/any.proto')!;
const status = merge(files, 'status.proto', 'google.rpc', ['Status', 'ErrorInfo', 'RetryInfo']);
const duration = files.find((file) => file.name === 'google/protobuf/duration.proto')!;
status.dependency = [any.name, duration.name];

const request = create(CodeGeneratorRequestSchema, {
  fileToGenerate: [connect.name, status.name],
  parameter: 'target=ts',
  protoFile: [any, duration, connect, status],
});
const plugin = createRequire(import.meta.url).resolve('@bufbuild/protoc-gen-es/bin/protoc-gen-es');
const response = fromBinary(
  CodeGeneratorResponseSchema,
  execFileSync(process.execPath, [plugin], { input: toBinary(CodeGeneratorRequestSchema, request) }),
);
if (response.error) throw new Error(response.error);

const engineCode = readdirSync(ENGINE, { recursive: true, encoding: 'utf8' })
  .filter((path) => path.endsWith('.ts') && !path.startsWith('generated'))
  .map((path) => readFileSync(join(ENGINE, path), 'utf8'))
  .join('');

/** Each message and enum gets a constant that describes it. Only those that the engine or the service names are kept. */
const withoutUnusedSchemas = (code: string): string =>
  code.replace(/^export const (\w+Schema): .*\n.*\n\n/gm, (constant, name) =>
    new RegExp(`\\b${name}\\b`).test(engineCode) || code.includes(`typeof ${name};`) ? constant : '',
  );

for (const { name, content } of response.file) {
  const source = name.startsWith('status') ? "Google's RPC status protocol" : `Apache Spark ${dump.version}'s protocol`;
  const header = `// Generated by scripts/generate-connect-protocol.ts from a subset of ${source}. Do not edit.
// Licensed under the Apache License, Version 2.0: see LICENSE and NOTICE in this folder.\n`;
  // The descriptors have no comments, so the generated ones only repeat the names.
  const code = content.replace(/^ *\/\*\*[\s\S]*?\*\/\n/gm, '').replace(/\n\n(?= )/g, '\n');
  writeFileSync(join(OUTPUT, name), header + withoutUnusedSchemas(code));
}
for (const [name, path] of Object.entries(dump.licences)) writeFileSync(join(OUTPUT, name), readFileSync(path));
