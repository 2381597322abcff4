import {messageOf} from '@weft/core';
import {readConfigFile} from './config-file.ts';
import {ConfigError} from './error.ts';
import {flagName, type ServeFlags} from './flags.ts';
import type {Format} from './formats.ts';
import {VARIABLES, type ValueOf, type Variable, type VariableName} from './variables/index.ts';

export type Variables = Readonly<Record<string, string | undefined>>;

/** A value, with what to call it in a message. */
export type Given = readonly [source: string, value: string];

export function parseSetting<T>(name: string, value: string, format: Format<T>): T {
  let parsed: T | undefined;
  try {
    parsed = format.parse(value);
  } catch (cause) {
    throw new ConfigError(`${name} must be ${format.allowed}: ${messageOf(cause)}`, {cause});
  }
  if (parsed === undefined) throw new ConfigError(`${name} is "${value}", but must be ${format.allowed}`);
  return parsed;
}

/** Gives each variable's value: its runtime override, or else its flag, the environment, the file or its default. */
export class VariableReader {
  readonly #flags: ServeFlags;
  readonly #variables: Variables;
  readonly #file: ReadonlyMap<string, string>;
  #overrides: ReadonlyMap<VariableName, Given> = new Map();

  constructor(flags: ServeFlags, variables: Variables, file?: ReadonlyMap<string, string>) {
    this.#flags = flags;
    this.#variables = variables;
    this.#file = file ?? (flags.configFile ? readConfigFile('--config-file', flags.configFile) : new Map());
  }

  withOverrides(overrides: ReadonlyMap<VariableName, Given>): VariableReader {
    const reader = new VariableReader(this.#flags, this.#variables, this.#file);
    reader.#overrides = overrides;
    return reader;
  }

  get<Name extends VariableName>(name: Name): ValueOf<Name> {
    const {format, default: fallback}: Variable = VARIABLES[name];
    const [source, value] = this.#given(name) ?? [name, fallback?.toString()];
    return (value === undefined ? undefined : parseSetting(source, value, format)) as ValueOf<Name>;
  }

  /** What to call it in a message: the flag, the variable or the key that set it. */
  source(name: VariableName): string {
    return this.#given(name)?.[0] ?? name;
  }

  isSet(name: VariableName): boolean {
    return this.#given(name) !== undefined;
  }

  flag<T>(flag: keyof ServeFlags, format: Format<T>): T | undefined {
    const value = this.#flags[flag];
    return value === undefined ? undefined : parseSetting(flagName(flag), String(value), format);
  }

  /** The variables that are set, and are not Weft's. */
  unknownVariables(): string[] {
    return Object.keys(this.#variables)
      .filter(name => this.#variables[name] && !Object.hasOwn(VARIABLES, name))
      .sort();
  }

  /** The file's keys that ask for something, and that no variable stands for. */
  unknownKeys(): string[] {
    const known = new Set(Object.values<Variable>(VARIABLES).map(({key}) => key?.toLowerCase()));
    return [...this.#file].flatMap(([key, value]) =>
      known.has(key) || value === 'false' ? [] : inFile(key),
    );
  }

  /** An empty value counts as unset, as it does in Weaviate. */
  #given(name: VariableName): Given | undefined {
    if (this.#overrides.has(name)) return this.#overrides.get(name);
    const {flag, key}: Variable = VARIABLES[name];
    const fromFlag = flag && this.#flags[flag]?.toString();
    if (flag && fromFlag) return [flagName(flag), fromFlag];
    const fromEnvironment = this.#variables[name]?.trim();
    if (fromEnvironment) return [name, fromEnvironment];
    const fromFile = key && this.#file.get(key.toLowerCase());
    return key && fromFile ? [inFile(key), fromFile] : undefined;
  }
}

const inFile = (key: string): string => `${key} in --config-file`;
