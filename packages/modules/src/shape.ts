/** The types of what a query gives a module and gets from it. They are plain data, of which GraphQL makes its own. */

/** What a collection or a property says to one module: `moduleConfig[name]`, or a named vector's `vectorizer[name]`. */
export type Settings = Readonly<Record<string, unknown>>;

/** A scalar, one of a set of words, a list as `[element]`, or an object. */
export type Shape =
  'text' | 'int' | 'number' | 'boolean' | ReadonlySet<string> | readonly [Shape] | FieldShapes;

/** Every field is optional. */
export interface FieldShapes {
  readonly [name: string]: Shape;
}

export type ValueOf<S> = S extends 'text' | ReadonlySet<string>
  ? string
  : S extends 'int' | 'number'
    ? number
    : S extends 'boolean'
      ? boolean
      : S extends readonly [infer Element]
        ? readonly ValueOf<Element>[]
        : {readonly [Name in keyof S]?: ValueOf<S[Name]>};

export const isWordSet = (shape: Shape): shape is ReadonlySet<string> => shape instanceof Set;
export const isListShape = (shape: Shape): shape is readonly [Shape] => Array.isArray(shape);
