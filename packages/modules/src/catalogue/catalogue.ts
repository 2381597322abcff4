/** Every node loads these lists, so they hold data only: each module's `init` imports its code. */
import type {BuiltInModule} from '../module.ts';
import {BACKUP} from './backup.ts';
import {CLOUD} from './cloud.ts';
import {GENERATIVE} from './generative.ts';
import {LOCAL} from './local.ts';
import {VECTORIZERS} from './vectorizers.ts';

export const CATALOGUE: readonly BuiltInModule[] = [
  ...LOCAL,
  ...VECTORIZERS,
  ...GENERATIVE,
  ...BACKUP,
  ...CLOUD,
];

/** Weaviate's modules that Weft lacks. Deployments name many that they never use, so these may stay in ENABLE_MODULES. */
export const LACKING: ReadonlySet<string> = new Set([
  ...['bigram', 'gpt4all', 'octoai'].map(name => `text2vec-${name}`),
  ...['aws', 'dummy', 'google', 'nvidia', 'palm', 'twelvelabs'].map(name => `multi2vec-${name}`),
  ...['multi2multivec-jinaai', 'multi2multivec-weaviate', 'generative-octoai', 'usage-gcs', 'usage-s3'],
]);
