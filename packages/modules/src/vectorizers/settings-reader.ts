import {invalid} from '@weft/core';
import type {Settings} from '../module.ts';

/** A collection's settings by type. Null and the empty text count as missing; a value of another type is refused. */
export class SettingsReader {
  readonly #settings: Settings;
  readonly #defaults: Settings;

  constructor(settings: Settings, defaults: Settings = {}) {
    this.#settings = settings;
    this.#defaults = defaults;
  }

  text(name: string): string | undefined {
    const value = this.#get(name);
    if (value === undefined || typeof value === 'string') return value;
    throw invalid(`${name} must be a string`);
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
    const value = this.#get(name);
    if (value === undefined) return undefined;
    const count = typeof value === 'string' || typeof value === 'bigint' ? Number(value) : value;
    if (typeof count === 'number' && Number.isSafeInteger(count) && count > 0) return count;
    throw invalid(`${name} must be a whole number above 0`);
  }

  flag(name: string): boolean | undefined {
    const value = this.#get(name);
    if (value === undefined || typeof value === 'boolean') return value;
    if (value === 'true' || value === 'false') return value === 'true';
    throw invalid(`${name} must be true or false`);
  }

  within(name: string): SettingsReader {
    const value = this.#get(name) ?? {};
    if (typeof value !== 'object' || Array.isArray(value)) throw invalid(`${name} must be an object`);
    return new SettingsReader(value as Settings);
  }

  #get(name: string): unknown {
    return [this.#settings[name], this.#defaults[name]].find(value => (value ?? '') !== '');
  }
}
