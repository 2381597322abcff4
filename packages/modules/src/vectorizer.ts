import type {Vector} from '@weft/core';
import type {Settings} from './shape.ts';

/** In the order in which the vectors of an object's fields meet their weights. */
export const MEDIA = ['text', 'image', 'audio', 'video', 'imu', 'thermal', 'depth'] as const;
export type Medium = (typeof MEDIA)[number];

export interface Input {
  readonly medium: Medium;
  /** A text, or the base64 of any other medium. */
  readonly value: string;
  /** Only for a vectorizer with a `titleProperty`, whose text is then not in `value`. */
  readonly title?: string;
  /** Only for a vectorizer that `weighsWords`: the object's `vectorWeights`. */
  readonly wordWeights?: Readonly<Record<string, string>>;
}

/**
 * Gives each input its vector, or the reason why it has none, in order. To throw fails them all. There may be
 * thousands, of several media: the module splits them as its provider needs. `currentCall()` has the client's headers.
 */
export type Embed = (inputs: readonly Input[], settings: Settings) => Promise<readonly (Vector | Error)[]>;

/** Makes the vectors of objects. The database picks the inputs, and combines an object's vectors where it has several. */
export interface Vectorizer {
  readonly embed: Embed;
  /**
   * Without it, an object is one text, made of its properties. With it, each value of the properties that the
   * settings `textFields`, `imageFields` and so on name is an input of its own.
   */
  readonly fields?: readonly Medium[];
  /** Whether each input gets several vectors. */
  readonly multiVector?: boolean;
  /** Whether an object's text is put in lower case. */
  readonly lowerCase?: boolean;
  readonly weighsWords?: boolean;
  titleProperty?(settings: Settings): string | undefined;
}

/** Makes the vectors of queries: nearText and hybrid for text, nearImage for images, and so on. */
export interface Searcher {
  readonly media: readonly Medium[];
  readonly embed: Embed;
  /** For a model that reads a query's concepts together. Without it, their vectors are averaged. */
  embedTogether?(concepts: readonly string[], settings: Settings): Promise<Vector>;
}

/** Makes an object's vector from the vectors of the objects that it refers to. */
export interface ReferenceVectorizer {
  referenceProperties(settings: Settings): readonly string[];
  /** There is at least one vector, and all have one length. */
  combine(vectors: readonly Float32Array[], settings: Settings): Float32Array;
}
