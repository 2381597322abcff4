/** Reads JSON, such as a provider's reply, by its shape. */
import {at} from './calling/replies.ts';
import {isListShape, isWordSet, type Shape, type ValueOf} from './shape.ts';

const SCALARS = {
  text: ['a text', value => typeof value === 'string'],
  int: ['a whole number', Number.isInteger],
  number: ['a number', Number.isFinite],
  boolean: ['true or false', value => typeof value === 'boolean'],
} satisfies Record<string, [string, (value: unknown) => boolean]>;

export function describe(shape: Shape): string {
  if (typeof shape === 'string') return SCALARS[shape][0];
  if (isWordSet(shape)) return `one of ${[...shape].join(', ')}`;
  return isListShape(shape) ? `a list, each element ${describe(shape[0])}` : 'an object';
}

/** The value if it has the shape; of an object, the fields that do. */
export function fitting<S extends Shape>(shape: S, json: unknown): ValueOf<S> | undefined;
export function fitting(shape: Shape, json: unknown): unknown {
  if (typeof shape === 'string') return SCALARS[shape][1](json) ? json : undefined;
  if (isWordSet(shape)) return shape.has(json as string) ? json : undefined;
  if (isListShape(shape)) {
    const items = Array.isArray(json) ? json.map((item): unknown => fitting(shape[0], item)) : undefined;
    return items?.includes(undefined) ? undefined : items;
  }
  if (typeof json !== 'object' || json === null || Array.isArray(json)) return undefined;
  const fields = Object.entries(shape).map(([name, inner]): [string, unknown] => [
    name,
    fitting(inner, at(json, name)),
  ]);
  return Object.fromEntries(fields.filter(([, value]) => value !== undefined));
}

/** What a reply must have at a path. */
export function required<S extends Shape>(shape: S, json: unknown, ...path: (string | number)[]): ValueOf<S> {
  const value = fitting(shape, at(json, ...path));
  if (value === undefined) throw new Error(`${path.join('.')} is not ${describe(shape)}`);
  return value;
}

/** A list that a reply must have, whatever its elements are. */
export function listAt(json: unknown, ...path: (string | number)[]): readonly unknown[] {
  const list = at(json, ...path);
  if (!Array.isArray(list)) throw new Error(`it has no list ${path.join('.')}`.trim());
  return list;
}
