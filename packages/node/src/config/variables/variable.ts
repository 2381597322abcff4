import type {ServeFlags} from '../flags.ts';
import type {Format} from '../formats.ts';

export interface Variable {
  readonly format: Format<unknown>;
  /** As a user would write it. */
  readonly default?: string | number | boolean;
  /** In place of a default: what holds while it is unset, in words. */
  readonly unset?: string;
  /** In Markdown. */
  readonly meaning: string;
  /** The flag that overrides it. */
  readonly flag?: keyof ServeFlags;
  /** The key of Weaviate's configuration file that it overrides. */
  readonly key?: string;
}

export type Section = Readonly<Record<string, Variable>>;
