/**
 * The text that stands for an object. Every rule here is Weaviate's, down to how a number is printed, so that a
 * vector made there matches one made here. docs/modules.md has them in words.
 */
import {formatDateTime, isDateTime, isList, isStruct, typeOf} from '@weft/core';
import type {BaseType, CollectionDefinition, Property, Struct, Value} from '@weft/core';
import {lowerCased, spelledOut, type Input} from '@weft/modules';
import {settingsFor} from '../schema/modules.ts';
import type {VectorizedSpace} from './spaces.ts';

/** A blob counts as its base64. */
const ALWAYS: readonly BaseType[] = ['text', 'blob'];
const IF_NAMED: readonly BaseType[] = [...ALWAYS, 'int', 'number', 'boolean', 'date', 'object'];

export interface TextRules {
  /** The properties that count, in the order of their names. */
  readonly sources: readonly Property[];
  /** Undefined where there is nothing to vectorize. */
  inputOf(properties: Struct): Input | undefined;
}

export interface TextStyle {
  readonly lowerCase: boolean;
  readonly titleProperty?: string;
}

export const byName = (a: Property, b: Property): number => (a.name < b.name ? -1 : 1);

export const base64Of = (bytes: Uint8Array): string =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');

export function textRules(
  definition: CollectionDefinition,
  {module, settings}: VectorizedSpace,
  {lowerCase, titleProperty}: TextStyle,
): TextRules {
  const cased = lowerCase ? lowerCased : (text: string): string => text;
  const named =
    Array.isArray(settings.properties) && settings.properties.length ? settings.properties : undefined;
  const counts = (property: Property): boolean => {
    const {base, list} = typeOf(property);
    if (!named) return ALWAYS.includes(base) && settingsFor(property.moduleConfig, module).skip !== true;
    return named.includes(property.name) && IF_NAMED.includes(base) && !(base === 'date' && list);
  };
  const sources = definition.properties.filter(counts).sort(byName);
  const prefixes = sources.map(({name, moduleConfig}) =>
    settingsFor(moduleConfig, module).vectorizePropertyName === true ? `${cased(spelledOut(name))} ` : '',
  );
  const collection = cased(spelledOut(definition.class));

  return {
    sources,
    inputOf(properties) {
      const body = settings.vectorizeClassName === false ? [] : [collection];
      const heading: string[] = [];
      for (const [at, {name, dataType}] of sources.entries()) {
        const value = properties.get(name);
        if (value === undefined) continue;
        const pieces = !isList(value) || (value.length && dataType[0] === 'object[]') ? [value] : value;
        for (const piece of pieces)
          (name === titleProperty ? heading : body).push(prefixes[at] + cased(printed(piece)));
      }
      if (!named && !body.length) body.push(collection);
      const [value, title] = [body.join(' '), heading.join(' ')];
      return value || title ? {medium: 'text', value, ...(title && {title})} : undefined;
    },
  };
}

function printed(value: Value): string {
  if (typeof value === 'number' || typeof value === 'bigint') return printedNumber(Number(value));
  if (typeof value !== 'object') return String(value);
  if (value instanceof Uint8Array) return base64Of(value);
  return isDateTime(value) ? formatDateTime({...value, nanos: 0}) : printedJson(value);
}

/** As Go prints a float, which an int has become by then: 123456, but 1.234567e+06 and 1e-05. */
function printedNumber(number: number): string {
  if (Object.is(number, -0)) return '-0';
  const size = Math.abs(number);
  if (!size || (size >= 1e-4 && size < 1e6)) return String(number);
  return number
    .toExponential()
    .replace(/e([+-])(\d)$/, (_, sign: string, digit: string) => `e${sign}0${digit}`);
}

/** As Go prints JSON: the keys in order, and the characters escaped that HTML would take for its own. */
function printedJson(value: Value): string {
  if (typeof value === 'bigint') return String(Number(value));
  if (typeof value === 'string') {
    const escaped = (character: string): string =>
      `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    return JSON.stringify(value).replace(/[<>&\u2028\u2029]/g, escaped);
  }
  if (typeof value !== 'object') return String(value);
  if (isList(value)) return `[${value.map(printedJson).join()}]`;
  if (!isStruct(value)) return `"${isDateTime(value) ? formatDateTime(value) : base64Of(value)}"`;
  const fields = [...value.keys()]
    .sort()
    .map(name => `${printedJson(name)}:${printedJson(value.get(name)!)}`);
  return `{${fields.join()}}`;
}
