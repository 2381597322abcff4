import type {Struct, Uuid, Vector} from '@weft/core';
import type {FieldShapes, Shape, Settings} from './shape.ts';

/** A field of GraphQL's `_additional`. Modules that give one name must give it the same shapes. */
export interface AdditionalProperty {
  readonly name: string;
  /** One named `properties` lists text properties, which the database checks. */
  readonly arguments?: FieldShapes;
  readonly result: Shape;
  /** Whether it reads the hits' vectors. */
  readonly needsVectors?: boolean;
  /** Runs once for a search that has hits. The database calls what it gives for each, a few at a time. */
  prepare(query: AdditionalQuery): HitReader | Promise<HitReader>;
  /** With it, collections take the search `ask`, which may order its hits by this, the highest first. */
  certaintyOfAnswer?(value: unknown): number;
}

/** Gives a value of the property's `result` shape. */
export type HitReader = (hit: AdditionalHit) => unknown;

export interface AdditionalQuery {
  readonly arguments: Readonly<Record<string, unknown>>;
  /** The collection's settings for the module, or those of the vector that it makes. */
  readonly settings: Settings;
  /** The concepts of a search by text, or the question of `ask`, as the client wrote them. */
  readonly concepts: readonly string[];
  readonly ask?: Question;
  /** The first vector of a near search. */
  readonly vector?: Vector;
}

export interface Question {
  /** Corrected, if the search asks for that. */
  readonly question: string;
  /** Where to look for the answer: in all texts, unless given. */
  readonly properties?: readonly string[];
  readonly certainty?: number;
  readonly distance?: number;
}

export interface AdditionalHit {
  readonly id: Uuid;
  readonly properties: Struct;
  /** Its text properties that are not empty, in the collection's order. */
  readonly texts: ReadonlyMap<string, string>;
  /** With `needsVectors`: the one that the search ranks by, or the collection's only one. */
  readonly vector?: Vector;
  /** With `needsVectors`: the text that this module makes that vector from, if it does. */
  readonly vectorText?: string;
}

/** For `autocorrect`. */
export interface Speller {
  /** One for each text. */
  correct(texts: readonly string[]): Promise<string[]>;
}
