/** What a search asks of models once it has its hits, and what they give. */
import type {WeftError} from '@weft/core';

export interface ModelRequests {
  readonly rerank?: Rerank;
  readonly generate?: Generate;
  /** Fields that modules add to `_additional`, each at most once. */
  readonly additional?: readonly AdditionalRequest[];
}

export interface Rerank {
  readonly property: string;
  /** The search's own text, unless given. */
  readonly query?: string;
}

export interface Generate {
  /** One text for each hit. `{name}` stands for its value of a property. */
  readonly single?: {readonly prompt: string; readonly provider?: ProviderChoice};
  /** One text for all. The model sees the `properties` of each: all but blobs and references, unless given. */
  readonly grouped?: {
    readonly task: string;
    readonly properties?: readonly string[];
    readonly provider?: ProviderChoice;
  };
  /** A text that cannot be written gives its `error`, and does not fail the search. */
  readonly keepsErrors?: boolean;
}

/** Takes the place of the collection's generator. */
export interface ProviderChoice {
  readonly name: string;
  /** Of the shapes that the generator declares, which the protocols see to. */
  readonly options: Readonly<Record<string, unknown>>;
}

export interface AdditionalRequest {
  readonly name: string;
  readonly arguments: Readonly<Record<string, unknown>>;
}

/** It has a `text` or an `error`. */
export interface Generation {
  readonly provider: string;
  /** As it was sent. */
  readonly prompt?: string;
  readonly text?: string;
  readonly usage?: object;
  readonly error?: WeftError;
}

/** With `groupBy`, models see the best hit of each group, and these are on that hit in the result's `hits`. */
export interface ModelResults {
  readonly rerankScore?: number;
  readonly generation?: Generation;
  /** By the names in the request's `additional`. */
  readonly additional?: ReadonlyMap<string, unknown>;
}
