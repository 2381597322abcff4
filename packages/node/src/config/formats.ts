/** How the text of a variable is read. `parse` gives undefined for a value that is not allowed. */
export interface Format<T> {
  readonly allowed: string;
  parse(text: string): T | undefined;
}

export const text: Format<string> = {allowed: 'any text', parse: value => value};

export const list: Format<string[]> = {
  allowed: 'a comma-separated list',
  parse: value =>
    value
      .split(',')
      .map(item => item.trim())
      .filter(Boolean),
};

export function integer(min: number, max = Number.MAX_SAFE_INTEGER): Format<number> {
  return {
    allowed:
      max === Number.MAX_SAFE_INTEGER
        ? `a whole number from ${min} up`
        : `a whole number from ${min} to ${max}`,
    parse: value => (/^-?\d+$/.test(value) && +value >= min && +value <= max ? +value : undefined),
  };
}

/** Zero asks the system for a free port. */
export const port = integer(0, 65535);

export const positiveNumber: Format<number> = {
  allowed: 'a number above 0',
  parse: value => (/^\d*\.?\d+$/.test(value) && +value > 0 ? +value : undefined),
};

export function oneOf<const T extends string>(...choices: readonly T[]): Format<T> {
  return {allowed: `one of ${choices.join(', ')}`, parse: value => choices.find(choice => choice === value)};
}

function spellings<T>(allowed: string, meanings: Record<string, T>): Format<T> {
  const known = new Map(Object.entries(meanings));
  return {allowed, parse: value => known.get(value.toLowerCase())};
}

export const flag = spellings('true or false', {
  true: true,
  on: true,
  enabled: true,
  1: true,
  false: false,
  off: false,
  disabled: false,
  0: false,
});

export const logLevel = spellings('one of trace, debug, info, warning, error, fatal, panic', {
  trace: 'trace',
  debug: 'debug',
  info: 'info',
  warn: 'warn',
  warning: 'warn',
  error: 'error',
  fatal: 'fatal',
  panic: 'fatal',
});

const UNIT_MS: Record<string, number> = {
  ns: 1e-6,
  us: 1e-3,
  µs: 1e-3,
  ms: 1,
  s: 1000,
  m: 60_000,
  h: 3_600_000,
};
const DURATION_PART = /(\d*\.?\d+)(ns|us|µs|ms|s|m|h)/g;

/** Go's notation, read as milliseconds. */
export function duration(minMs: number): Format<number> {
  return {
    allowed: `a duration such as 500ms, 30s or 1h30m${minMs ? `, of at least ${minMs}ms` : ''}`,
    parse(value) {
      if (value !== '0' && value.replace(DURATION_PART, '') !== '') return undefined;
      const totalMs = [...value.matchAll(DURATION_PART)].reduce(
        (sum, [, count, unit]) => sum + +count! * UNIT_MS[unit!]!,
        0,
      );
      return totalMs >= minMs ? totalMs : undefined;
    },
  };
}

/** `host`, `host:port`, `[v6]:port` or a bare IPv6 address, each given as `host:port`. */
export function addresses(defaultPort: number): Format<string[]> {
  const parseOne = (address: string): string | undefined => {
    if (/^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(address)) return `[${address}]:${defaultPort}`;
    const [, host, given] = /^(\[[\da-f:.]+\]|[\w.-]+)(?::(\d+))?$/i.exec(address) ?? [];
    const number = given === undefined ? defaultPort : integer(1, 65535).parse(given);
    return host && number !== undefined ? `${host}:${number}` : undefined;
  };
  return {
    allowed: 'a comma-separated list of host or host:port',
    parse(value) {
      const parsed = list.parse(value)!.map(parseOne);
      return parsed.every(address => address !== undefined) ? parsed : undefined;
    },
  };
}
