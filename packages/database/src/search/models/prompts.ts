/** The text that a model is given for the values of hits. */
import {formatDateTime, invalid, isList, isStruct, propertyName, type Struct, type Value} from '@weft/core';

/** More than any model takes. A template can repeat a long value, so the size of a request does not bound it. */
const MAX_PROMPT_CHARACTERS = 8_000_000;
const MAX_IMAGE_MIB = 32;
const PLACEHOLDER = /\{\s*(\w+)\s*\}/g;

/** A scalar as itself, a blob in base64, and anything else as JSON. */
export function textOf(value: Value): string {
  if (typeof value !== 'object') return String(value);
  if (isList(value)) return `[${value.map(jsonOf).join()}]`;
  if (isStruct(value))
    return `{${Array.from(value, ([name, inner]) => `${JSON.stringify(name)}:${jsonOf(inner)}`).join()}}`;
  if (value instanceof Uint8Array)
    return Buffer.from(value.buffer, value.byteOffset, value.length).toString('base64');
  return formatDateTime(value);
}

function jsonOf(value: Value): string {
  const isText = typeof value === 'object' ? !isList(value) && !isStruct(value) : typeof value === 'string';
  return isText ? JSON.stringify(textOf(value)) : textOf(value);
}

export type Texts = ReadonlyMap<string, string>;

/** Those of the `names` that have a value. */
export function textsOf(properties: Struct, names: readonly string[]): Texts {
  return new Map(
    names.flatMap(name => (properties.has(name) ? [[name, textOf(properties.get(name)!)]] : [])),
  );
}

/** The hits' blobs of these names, in base64. */
export function imagesOf(hits: readonly Struct[], names: readonly string[]): string[] {
  const blobs = hits.flatMap(properties =>
    names.flatMap(name => (properties.get(name) as Uint8Array | undefined) ?? []),
  );
  if (blobs.reduce((bytes, {length}) => bytes + length, 0) > MAX_IMAGE_MIB * 2 ** 20)
    throw invalid(`a prompt may hold at most ${MAX_IMAGE_MIB} MiB of the hits' images`);
  return blobs.map(textOf);
}

/** Gives a function that passes on each part of a prompt, until they are too many. */
function budget(): (part: string) => string {
  let left = MAX_PROMPT_CHARACTERS;
  return part => {
    if ((left -= part.length) >= 0) return part;
    throw invalid(`a prompt may hold at most ${MAX_PROMPT_CHARACTERS} characters of the hits' values`);
  };
}

const valueIn = (texts: Texts, name: string): string | undefined =>
  texts.get(name) ?? texts.get(propertyName(name));

/** In one pass, so braces inside a value stay as they are. */
export function singlePrompt(template: string, texts: Texts): string {
  const spend = budget();
  return template.replace(PLACEHOLDER, (_, name: string) => {
    const text = valueIn(texts, name);
    if (text) return spend(text);
    throw invalid(`the prompt names the property "${name}", of which the object has an empty value or none`);
  });
}

/** The task, then the hits as JSON. A placeholder takes the first value that a hit has, and stays if none has one. */
export function groupedPrompt(task: string, hits: readonly Texts[]): string {
  const spend = budget();
  const firsts = new Map(hits.toReversed().flatMap(texts => [...texts]));
  const filled = task.replace(PLACEHOLDER, (whole, name: string) => spend(valueIn(firsts, name) ?? whole));
  return `${filled}: [${hits.flatMap(texts => (texts.size ? spend(jsonOf(texts)) : [])).join()}]`;
}
