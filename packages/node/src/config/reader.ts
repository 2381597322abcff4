import type {Format} from './formats.ts';

export type Variables = Readonly<Record<string, string | undefined>>;

/** The node was told something that it cannot do. The message names the setting and what is allowed. */
export class ConfigError extends Error {
  override readonly name = 'ConfigError';
}

export function parseSetting<T>(name: string, value: string, format: Format<T>): T {
  const parsed = format.parse(value);
  if (parsed === undefined) throw new ConfigError(`${name} is "${value}", but must be ${format.allowed}`);
  return parsed;
}

/** Reads variables, and remembers which it was asked for, so that the others can be reported. */
export class VariableReader {
  readonly known = new Set<string>();
  readonly #variables: Variables;

  constructor(variables: Variables) {
    this.#variables = variables;
  }

  /** An empty variable counts as unset, as it does in Weaviate. */
  get<T>(name: string, format: Format<T>): T | undefined {
    this.known.add(name);
    const value = this.#variables[name]?.trim();
    return value ? parseSetting(name, value, format) : undefined;
  }

  /** The variables that are set, match `pattern`, and were never asked for. */
  unread(pattern: RegExp): string[] {
    return Object.keys(this.#variables)
      .filter(name => this.#variables[name] && pattern.test(name) && !this.known.has(name))
      .sort();
  }
}

/** Leaves out what was not set, so that spreading the result over defaults keeps them. */
export function withoutUnset<T extends object>(settings: T): {[Name in keyof T]?: NonNullable<T[Name]>} {
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined)) as {
    [Name in keyof T]?: NonNullable<T[Name]>;
  };
}
