/**
 * Checks unchecked JSON against a zod schema, as leniently as Weaviate's clients have come to expect: null stands
 * for an absent field, a field's name may come in any case, and unknown fields are dropped.
 */
import {invalid, WeftError} from '@weft/core';
import {z} from 'zod';

/** JSON that does not fit the API's declared types, as opposed to a request that fits them and is refused. */
export class ShapeError extends WeftError {
  /** A value of the wrong JSON type, or one of the right type that its field does not allow. */
  readonly fault: 'type' | 'value';

  constructor(fault: 'type' | 'value', message: string) {
    super('invalid', message);
    this.fault = fault;
  }
}

export const isJsonObject = (json: unknown): json is Readonly<Record<string, unknown>> =>
  typeof json === 'object' && json !== null && !Array.isArray(json);

/**
 * Gives a function that picks these fields of an object, in whatever case they come, unless they are null. An object
 * that comes in two spellings is merged: the Python client sends `objectTtlConfig`, and its changes as `objectTTLConfig`.
 */
export function knownFields<const Name extends string>(
  names: readonly Name[],
): (json: Readonly<Record<string, unknown>>) => Partial<Record<Name, unknown>> {
  const byLowerCase = new Map(names.map(name => [name.toLowerCase(), name]));
  return json => {
    const known: Partial<Record<Name, unknown>> = {};
    for (const key of Object.keys(json)) {
      const name = byLowerCase.get(key.toLowerCase());
      const value = json[key];
      if (!name || value == null) continue;
      const earlier = known[name];
      known[name] = isJsonObject(earlier) && isJsonObject(value) ? {...earlier, ...value} : value;
    }
    return known;
  };
}

export function struct<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const pick = knownFields(Object.keys(shape));
  return z.preprocess(json => (isJsonObject(json) ? pick(json) : json), z.object(shape));
}

/** An object whose keys the client chooses. Unlike `z.record`, it keeps one named `__proto__`. */
export function dictionary<T>(value: z.ZodType<T>): z.ZodType<Record<string, T>> {
  return z
    .preprocess(
      json => (isJsonObject(json) ? new Map(Object.entries(json)) : json),
      z.map(z.string(), value, {error: 'expected an object'}),
    )
    .transform(entries => Object.fromEntries(entries));
}

/** One of a few words; the empty string counts as absent. */
export function optionalWord<const Word extends string>(words: readonly Word[]): z.ZodType<Word | undefined> {
  return z
    .string()
    .optional()
    .transform(word => word || undefined)
    .pipe(z.enum(words).optional());
}

/** Takes the bigints that stand for long integers too. */
export const anyNumber = z.preprocess(json => (typeof json === 'bigint' ? Number(json) : json), z.number());

const safe = (value: number): number =>
  Math.max(Number.MIN_SAFE_INTEGER, Math.min(value, Number.MAX_SAFE_INTEGER));

/** Past 2 ** 53 a setting means "no limit". It is cut to that, as a larger one would be read back as a bigint. */
export const anyInteger = z.preprocess(
  json => (typeof json === 'bigint' || typeof json === 'number' ? safe(Number(json)) : json),
  z.number().check(({value, issues}) => {
    if (!Number.isInteger(value)) issues.push({code: 'invalid_type', expected: 'int', input: value});
  }),
);

export function integerBetween(min: number, max = Infinity): z.ZodType<number> {
  const range = max === Infinity ? `at least ${min}` : `between ${min} and ${max}`;
  return anyInteger.refine(value => value >= min && value <= max, `must be ${range}`);
}

/** Far beyond any real request, and well within what the recursion that reads one can take. */
const MAX_NESTING = 128;

function nestsDeeperThan(json: unknown, levels: number): boolean {
  if (typeof json !== 'object' || json === null) return false;
  if (levels === 0) return true;
  // Every component of an import's vectors passes through this loop.
  for (const inner of Array.isArray(json) ? (json as unknown[]) : Object.values(json))
    if (typeof inner === 'object' && nestsDeeperThan(inner, levels - 1)) return true;
  return false;
}

export function assertShallow(json: unknown, root: string): void {
  if (nestsDeeperThan(json, MAX_NESTING))
    throw invalid(`${root} is nested more than ${MAX_NESTING} levels deep`);
}

function read<T>(
  schema: z.ZodType<T>,
  json: unknown,
  root: string,
  refusal: (issue: z.core.$ZodIssue, message: string) => WeftError,
): T {
  assertShallow(json, root);
  const result = schema.safeParse(json);
  if (result.success) return result.data;
  const {issues} = result.error;
  const issue = issues.find(({code}) => code === 'invalid_type') ?? issues[0]!;
  const path = [root, ...issue.path.map(String)].join('.');
  throw refusal(issue, `${path}: ${issue.message.replace(/^Invalid \w+: /, '')}`);
}

/** For what the API declares a type for. `root` names the JSON in the message of a `ShapeError`. */
export function readShape<T>(schema: z.ZodType<T>, json: unknown, root: string): T {
  return read(schema, json, root, ({code}, message) => {
    return new ShapeError(code === 'invalid_type' ? 'type' : 'value', message);
  });
}

/** For what the API declares as any JSON, such as an index's settings: a misfit is a plain refusal. */
export function readSettings<T>(schema: z.ZodType<T>, json: unknown, root: string): T {
  return read(schema, json ?? {}, root, (_, message) => invalid(message));
}

/** The value at a dotted path. */
export function settingAt(settings: unknown, path: string): unknown {
  return path.split('.').reduce((inner, key) => (isJsonObject(inner) ? inner[key] : undefined), settings);
}
