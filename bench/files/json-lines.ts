// JSON Lines, plain or gzipped: on each line a list of numbers, or an object with such a list and perhaps a text.
import {createReadStream} from 'node:fs';
import {pipeline} from 'node:stream';
import {createGunzip} from 'node:zlib';
import {Failure} from '../failure.ts';

export interface Fields {
  readonly vectorField?: string;
  readonly textField?: string;
}

export interface Entry {
  /** Where it is in its file, in words. */
  readonly place: string;
  readonly vector: Float32Array;
  readonly text?: string;
}

/** A line starts with an ASCII character, so UTF-16 shows by a zero even where it has no byte-order mark. */
function encodingOf([first, second]: Buffer): string {
  if (first === 0xfe || first === 0) return 'utf-16be';
  return first === 0xff || second === 0 ? 'utf-16le' : 'utf-8';
}

async function* linesOf(path: string, isGzipped: boolean): AsyncGenerator<string> {
  const file = createReadStream(path);
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let [rest, wasReturn] = ['', false];
  try {
    for await (const chunk of isGzipped ? pipeline(file, createGunzip(), () => {}) : file) {
      decoder ??= new TextDecoder(encodingOf(chunk), {fatal: true});
      const text = decoder.decode(chunk, {stream: true});
      // A chunk may end between the two characters of a Windows line end.
      const lines = text.slice(wasReturn && text[0] === '\n' ? 1 : 0).split(/\r\n?|\n/);
      wasReturn = text.endsWith('\r');
      lines[0] = rest + lines[0];
      rest = lines.pop()!;
      yield* lines;
    }
    yield rest + (decoder?.decode() ?? '');
  } catch (error) {
    const {code, message} = error as NodeJS.ErrnoException;
    if (code === 'ERR_ENCODING_INVALID_ENCODED_DATA')
      throw new Failure('its text is not UTF-8 or UTF-16; save it as UTF-8');
    throw code?.startsWith('Z_') ? new Failure(`its gzip stream is damaged: ${message}`) : error;
  }
}

function entryOf(line: string, place: string, {vectorField, textField}: Fields): Entry {
  let value;
  try {
    value = JSON.parse(line);
  } catch (error) {
    throw new Failure(`${place} is not one whole JSON value: ${(error as Error).message}`);
  }
  const fields = Array.isArray(value) ? {[vectorField ?? 'vector']: value} : Object(value);
  const missing = (name: string, flag: string): Failure =>
    new Failure(
      `${place} has no field ${name}; name one with --${flag} (it has: ${Object.keys(fields).slice(0, 12).join(', ') || 'none'})`,
    );

  const list: unknown = vectorField ? fields[vectorField] : (fields.vector ?? fields.embedding);
  if (list === undefined)
    throw missing(vectorField ? `"${vectorField}"` : '"vector" or "embedding"', 'vector-field');
  const shown = (odd: unknown): string => JSON.stringify(odd).slice(0, 40);
  if (!Array.isArray(list)) throw new Failure(`${place} has ${shown(list)} where a list of numbers belongs`);
  const odd = list.find(item => typeof item !== 'number');
  if (odd !== undefined) throw new Failure(`${place} has ${shown(odd)} where a number belongs`);

  if (textField && !(textField in fields)) throw missing(`"${textField}"`, 'text-field');
  const text: unknown = fields[textField ?? 'text'] ?? undefined;
  if (text !== undefined && typeof text !== 'string')
    throw new Failure(`${place} has ${shown(text)} where a text belongs`);
  return {place, vector: Float32Array.from(list), text};
}

export async function* jsonEntries(path: string, isGzipped: boolean, fields: Fields): AsyncGenerator<Entry> {
  let number = 0;
  for await (const line of linesOf(path, isGzipped)) {
    number++;
    // Trimming also drops the byte-order marks of files that were joined.
    if (line.trim()) yield entryOf(line.trim(), `line ${number}`, fields);
  }
}
