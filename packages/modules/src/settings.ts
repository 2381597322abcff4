/**
 * A module's settings, by one rule: null and the empty text count as absent, a number or a flag may be written as
 * a text, and a value of another type is refused.
 */
import {invalid} from '@weft/core';
import {describe, fitting} from './declared.ts';
import type {FieldShapes, Shape, ValueOf, Settings} from './shape.ts';

const isGiven = (value: unknown): boolean => (value ?? '') !== '';

function unquoted(shape: Shape, value: unknown): unknown {
  if (typeof value !== 'string' && typeof value !== 'bigint') return value;
  if (shape === 'int' || shape === 'number')
    return /^-?\d+(\.\d+)?$/.test(`${value}`) ? Number(value) : value;
  return shape === 'boolean' && (value === 'true' || value === 'false') ? value === 'true' : value;
}

function settingOf<S extends Shape>(shape: S, name: string, given: unknown): ValueOf<S> | undefined {
  if (!isGiven(given)) return undefined;
  const value = unquoted(shape, given);
  if (fitting(shape, value) === undefined) throw invalid(`${name} must be ${describe(shape)}`);
  return value as ValueOf<S>;
}

/** Those that are given. Settings of other names are left out, as clients send some. */
export function settingsOf<S extends FieldShapes>(shapes: S, settings: Settings): ValueOf<S> {
  const given = Object.entries(shapes).filter(([name]) => isGiven(settings[name]));
  return Object.fromEntries(
    given.map(([name, shape]): [string, unknown] => [name, settingOf(shape, name, settings[name])]),
  ) as ValueOf<S>;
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

/** For a module whose settings depend on each other, so that it reads them one by one. */
export class SettingsReader {
  readonly #settings: Settings;
  readonly #defaults: Settings;

  constructor(settings: Settings, defaults: Settings = {}) {
    this.#settings = settings;
    this.#defaults = defaults;
  }

  text(name: string): string | undefined {
    return this.#get('text', name);
  }

  required(name: string): string {
    const value = this.text(name);
    if (value === undefined) throw invalid(`${name} cannot be empty`);
    return value;
  }

  /** The first of the choices is the default. */
  oneOf<const T extends string>(name: string, choices: readonly [T, ...T[]]): T {
    const value = this.text(name) ?? choices[0];
    if (!choices.includes(value as T))
      throw invalid(`wrong ${name}: it must be one of ${choices.join(', ')}`);
    return value as T;
  }

  count(name: string): number | undefined {
    const count = this.#get('int', name);
    checkRanges({[name]: [1, Infinity]}, {[name]: count});
    return count;
  }

  flag(name: string): boolean | undefined {
    return this.#get('boolean', name);
  }

  within(name: string): SettingsReader {
    return new SettingsReader(this.#get({}, name) ?? {});
  }

  #get<S extends Shape>(shape: S, name: string): ValueOf<S> | undefined {
    return settingOf(shape, name, [this.#settings[name], this.#defaults[name]].find(isGiven));
  }
}
