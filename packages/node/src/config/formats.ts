import {readFileSync} from 'node:fs';

/** How the text of a variable is read. For a value that is not allowed, `parse` gives undefined or throws the reason. */
export interface Format<T> {
  readonly allowed: string;
  /** For the manual, where `allowed` is too long for a table. */
  readonly brief?: string;
  parse(text: string): T | undefined;
}

export const text: Format<string> = {allowed: 'text', parse: value => value};

export const path: Format<string> = {...text, allowed: 'a path'};

/** Gives what is in the file. */
export const file: Format<string> = {
  allowed: 'the path of a file that is not empty',
  brief: 'a file',
  parse: value => readFileSync(value, 'utf8').trim() || undefined,
};

function matching(allowed: string, pattern: RegExp): Format<string> {
  return {allowed, parse: value => (pattern.test(value) ? value : undefined)};
}

export const host = matching('an address or a host name', /^[\w.:%-]+$/);

export const dnsName = matching('a DNS name in lower case', /^[a-z\d]([a-z\d.-]*[a-z\d])?$/);

export const httpUrl: Format<string> = {
  allowed: 'an http or https URL',
  brief: 'a URL',
  parse: value => (/^https?:\/\//.test(value) && URL.canParse(value) ? value : undefined),
};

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
    brief: max === Number.MAX_SAFE_INTEGER ? `${min} or more` : `${min} to ${max}`,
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

export function listOf<T>(item: Format<T>): Format<T[]> {
  return {
    allowed: `a comma-separated list, each ${item.allowed}`,
    brief: item.allowed.replace(/^one of/, 'some of'),
    parse(value) {
      const items = list.parse(value)!.map(one => item.parse(one));
      return items.length && items.every(one => one !== undefined) ? [...new Set(items)] : undefined;
    },
  };
}

export function anyCase<T>(format: Format<T>): Format<T> {
  return {...format, parse: value => format.parse(value.toLowerCase())};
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

export function durationText(ms: number): string {
  const unit = ['h', 'm', 's'].find(unit => ms % UNIT_MS[unit]! === 0) ?? 'ms';
  return ms === 0 ? '0' : `${ms / UNIT_MS[unit]!}${unit}`;
}

/** Go's notation, read as milliseconds. */
export function duration(minMs: number): Format<number> {
  return {
    allowed: `a duration such as 500ms, 30s or 1h30m${minMs ? `, of at least ${durationText(minMs)}` : ''}`,
    brief: minMs ? `${durationText(minMs)} or more` : 'a duration',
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

export interface Address {
  /** In brackets, if it is an IPv6 address. */
  readonly host: string;
  readonly port: number | undefined;
}

function parseAddress(address: string): Address | undefined {
  if (/^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(address)) return {host: `[${address}]`, port: undefined};
  const [, host, given] = /^(\[[\da-f:.]+\]|[\w.-]+)(?::(\d+))?$/i.exec(address) ?? [];
  const port = given === undefined ? undefined : integer(1, 65535).parse(given);
  return host && (port || given === undefined) ? {host, port} : undefined;
}

/** Each is `host`, `host:port`, `[v6]:port` or a bare IPv6 address. */
export const addresses: Format<Address[]> = {
  allowed: 'a comma-separated list of host or host:port',
  parse(value) {
    const parsed = list.parse(value)!.map(parseAddress);
    return parsed.every(address => address !== undefined) ? parsed : undefined;
  },
};
