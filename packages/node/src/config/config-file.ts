import {readFileSync} from 'node:fs';
import {createRequire} from 'node:module';
import {messageOf} from '@weft/core';
import type * as Yaml from 'yaml';
import {ConfigError} from './error.ts';

const isMapping = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const isWholeKey = (key: unknown): boolean => typeof key === 'string' && !key.includes(',');

function* leaves(mapping: object, prefix = ''): Generator<[key: string, value: string]> {
  for (const [name, value] of Object.entries(mapping) as [string, unknown][]) {
    const key = prefix + name.toLowerCase();
    if (isMapping(value)) yield* leaves(value, `${key}.`);
    // A list is read as its items joined by commas, which would make two weaker keys of one.
    else if (key.endsWith('allowed_keys') && Array.isArray(value) && !value.every(isWholeKey))
      throw new ConfigError(`${key} in --config-file must list quoted strings that hold no comma`);
    else if ([value].join()) yield [key, [value].join()];
  }
}

/** A file of YAML or JSON. `source` is the setting that named it. */
export function readMapping(source: string, path: string): object {
  const {parse} = createRequire(import.meta.url)('yaml') as typeof Yaml;
  let content: unknown;
  try {
    content = parse(readFileSync(path, 'utf8'), {logLevel: 'error'}) ?? {};
  } catch (error) {
    // After its first line the parser's message quotes the file, which may hold keys.
    throw new ConfigError(`${source} cannot be read: ${messageOf(error).split(/:?\n/)[0]}`);
  }
  if (!isMapping(content)) throw new ConfigError(`${source} ${path} must hold a mapping of settings`);
  return content;
}

/** The values of such a file that are not empty, by dotted keys in lower case. */
export function readConfigFile(source: string, path: string): Map<string, string> {
  return new Map(leaves(readMapping(source, path)));
}
