import type {FieldShapes, Settings} from './shape.ts';

/** Writes a text about one hit, or about all. The database fills in templates, and bounds the calls at a time. */
export interface Generator {
  /** The name by which a query chooses it, such as `openai`. */
  readonly provider: string;
  /** What a query may set. The database takes `images` and `imageProperties` out, and gives them as `images`. */
  readonly options?: FieldShapes;
  /** That of `Generated.usage`. */
  readonly usage?: FieldShapes;
  /** `settings` are the collection's, under the options of the query. */
  generate(prompt: Prompt, settings: Settings): Promise<Generated>;
}

export interface Prompt {
  readonly text: string;
  /** In base64. */
  readonly images: readonly string[];
  /** The hits' values, for a model that takes its sources apart from the prompt. */
  readonly sources: readonly string[];
}

export interface Generated {
  readonly text: string;
  /** What the provider reports besides, such as its counts of tokens. */
  readonly usage?: object;
}
