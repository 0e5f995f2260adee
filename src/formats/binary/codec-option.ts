import { SparkError } from '../../core/errors.ts';

export function chooseCodec<Name extends string>(requested: string, names: readonly Name[]): Name {
  const name = names.find((candidate) => candidate === requested.toLowerCase());
  if (name) return name;
  throw new SparkError(
    'CODEC_NOT_AVAILABLE.WITH_AVAILABLE_CODECS_SUGGESTION',
    `The codec ${requested} is not available. Available codecs are ${names.join(', ')}.`,
  );
}
