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
