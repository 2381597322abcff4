/** Reads settings and replies by their shapes. */
import {invalid} from '@weft/core';
import {at} from './calling/replies.ts';
import type {Settings} from './module.ts';
import {isListShape, isWordSet, type FieldShapes, type Shape, type ValueOf} from './shape.ts';

const SCALARS = {
  text: ['a text', value => typeof value === 'string'],
  int: ['a whole number', Number.isInteger],
  number: ['a number', Number.isFinite],
  boolean: ['true or false', value => typeof value === 'boolean'],
} satisfies Record<string, [string, (value: unknown) => boolean]>;

function describe(shape: Shape): string {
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
  if (typeof json !== 'object' || json === null) return undefined;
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

/** Null and the empty text count as absent. Settings of other names are left out, as clients send some. */
export function settingsOf<S extends FieldShapes>(shapes: S, settings: Settings): ValueOf<S> {
  const given = Object.entries(shapes).filter(([name]) => (settings[name] ?? '') !== '');
  const wrong = given.find(([name, shape]) => fitting(shape, settings[name]) === undefined);
  if (wrong) throw invalid(`${wrong[0]} must be ${describe(wrong[1])}`);
  return Object.fromEntries(given.map(([name]) => [name, settings[name]])) as ValueOf<S>;
}

export type Ranges = Readonly<Record<string, readonly [least: number, most: number]>>;

export function checkRanges(ranges: Ranges, settings: Settings): void {
  for (const [name, [least, most]] of Object.entries(ranges)) {
    const value = settings[name];
    if (typeof value === 'number' && (value < least || value > most))
      throw invalid(
        `${name} must be ${most === Infinity ? `at least ${least}` : `from ${least} to ${most}`}`,
      );
  }
}
