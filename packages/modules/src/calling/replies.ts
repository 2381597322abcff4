/** What can be read from any provider's reply: why it failed, when to come back, and what it cost. */
import {WeftError} from '@weft/core';
import type {HttpReply} from './http.ts';

/** A call that failed. It has no `cause`, which could carry the request and its key into a log. */
export class ProviderError extends WeftError {
  /** The HTTP status; undefined where no usable reply came. */
  readonly status: number | undefined;

  constructor(message: string, status?: number) {
    super('internal', message);
    this.status = status;
  }
}

/** The value at a path of names and indexes, if the JSON has one. */
export function at(json: unknown, ...path: (string | number)[]): unknown {
  let value = json;
  for (const step of path) {
    if (typeof value !== 'object' || value === null) return undefined;
    value = (value as Record<string | number, unknown>)[step];
  }
  return value;
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** The words in an error's body, under any of the names that providers give them. */
export function reasonIn(json: unknown, depth = 0): string | undefined {
  if (typeof json === 'string') return json;
  if (depth > 4 || typeof json !== 'object' || json === null) return undefined;
  const parts = Array.isArray(json)
    ? json.slice(0, 3)
    : ['error', 'message', 'Message', 'detail', 'msg', 'errors', 'title'].map(name => at(json, name));
  const reasons = parts.map(part => reasonIn(part, depth + 1)).filter(Boolean);
  return reasons.length > 0 ? [...new Set(reasons)].join('; ') : undefined;
}

const REASON_LENGTH = 500;
const TELLING_LENGTH = 8;

/** One short line, without any word that holds a secret, a telling part of one, or a masked one. */
export function withoutSecrets(text: string, secrets: readonly string[]): string {
  const forms = secrets.flatMap(secret => [
    ...secret.split(/\s+/),
    encodeURIComponent(secret.toWellFormed()),
    Buffer.from(secret).toString('base64'),
  ]);
  const tells = (word: string): boolean => {
    if (secrets.length > 0 && word.includes('***')) return true;
    if (forms.some(form => form === word || (form.length >= 4 && word.includes(form)))) return true;
    for (let start = 0; start + TELLING_LENGTH <= word.length; start++) {
      const part = word.slice(start, start + TELLING_LENGTH);
      if (forms.some(form => form.includes(part))) return true;
    }
    return false;
  };
  // The first cut only bounds the work. It may split a key, so the word that it ends in goes too.
  const head =
    text.length > 4 * REASON_LENGTH ? text.slice(0, 4 * REASON_LENGTH).replace(/\S{0,8}$/, '') : text;
  const line = head
    .replace(/[^\s"'`,;:()<>[\]{}]+/g, word => (tells(word) ? '[redacted]' : word))
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
  return line.length > REASON_LENGTH ? `${line.slice(0, REASON_LENGTH)}…` : line;
}

/** How long the reply asks to be left alone: Retry-After in seconds or as a date, or its finer forms. */
export function retryAfterMs({headers, body}: HttpReply, now: number): number | undefined {
  const [fine, coarse] = [headers['retry-after-ms'], headers['retry-after']];
  // Google says it in the body.
  const detail = /"retryDelay":\s*"([\d.]+)s"/.exec(body)?.[1];
  const waits = [Number(fine), Number(coarse) * 1000, Date.parse(coarse ?? '') - now, Number(detail) * 1000];
  const waitMs = waits.find(Number.isFinite);
  return waitMs === undefined ? undefined : Math.max(0, waitMs);
}

const INPUT_TOKENS = [
  ['usage', 'prompt_tokens'],
  ['usage', 'input_tokens'],
  ['usage', 'inputTokens'],
  ['usage', 'billed_units', 'input_tokens'],
  ['usage', 'total_tokens'],
  ['meta', 'billed_units', 'input_tokens'],
  ['metadata', 'usage', 'prompt_tokens'],
  ['usageMetadata', 'promptTokenCount'],
  ['prompt_eval_count'],
  ['inputTextTokenCount'],
];
const OUTPUT_TOKENS = [
  ['usage', 'completion_tokens'],
  ['usage', 'output_tokens'],
  ['usage', 'outputTokens'],
  ['usage', 'billed_units', 'output_tokens'],
  ['meta', 'billed_units', 'output_tokens'],
  ['usageMetadata', 'candidatesTokenCount'],
  ['eval_count'],
];

export interface Tokens {
  readonly input: number | undefined;
  readonly output: number | undefined;
}

const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

/** The tokens that the provider says it counted. */
export function tokensIn(json: unknown): Tokens {
  const first = (paths: string[][]): number | undefined => paths.map(path => at(json, ...path)).find(isCount);
  // Vertex AI counts each input by itself.
  const predictions = at(json, 'predictions');
  const each = (Array.isArray(predictions) ? predictions : [])
    .map(prediction => at(prediction, 'embeddings', 'statistics', 'token_count'))
    .filter(isCount);
  return {
    input: each.length > 0 ? each.reduce((sum, count) => sum + count) : first(INPUT_TOKENS),
    output: first(OUTPUT_TOKENS),
  };
}
