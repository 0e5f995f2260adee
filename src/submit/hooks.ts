// Node's module hooks for a submitted application: TypeScript runs uncompiled, and `firesteel` is this copy.
import { readFile } from 'node:fs/promises';
import type { LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import { moduleCandidates } from '../core/installation.ts';

const isTypeScript = (url = ''): boolean => url.startsWith('file:') && /\.m?ts$/.test(new URL(url).pathname);

export const resolve: ResolveHook = async (specifier, context, next) => {
  if (/^firesteel(\/|$)/.test(specifier)) return next(specifier, { ...context, parentURL: import.meta.url });
  if (!/^\.\.?\//.test(specifier) || !isTypeScript(context.parentURL)) return next(specifier, context);
  let failure: unknown;
  for (const candidate of moduleCandidates(specifier)) {
    try {
      return await next(candidate, context);
    } catch (error) {
      failure ??= error;
    }
  }
  throw failure;
};

export const load: LoadHook = async (url, context, next) => {
  if (!isTypeScript(url)) return next(url, context);
  const filePath = fileURLToPath(url);
  const [{ transform }, text] = await Promise.all([import('sucrase'), readFile(filePath, 'utf8')]);
  // Every line stays where it was, so stack traces need no source map.
  const { code } = transform(text, { transforms: ['typescript'], disableESTransforms: true, filePath });
  return { format: 'module', source: code, shortCircuit: true };
};
