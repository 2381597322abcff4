import assert from 'node:assert/strict';
import {contract, KEY, type Contract} from '../calling/contract.fixture.ts';
import type {Calling} from '../calling/index.ts';
import {contextOf, type Received} from '../calling/stand-in.fixture.ts';
import {VECTORIZERS} from '../catalogue/vectorizers.ts';
import type {ModuleParts} from '../module.ts';
import type {Settings} from '../shape.ts';
import type {Input, Medium} from '../vectorizer.ts';

export async function start(name: string, calling: Calling, variables = {}): Promise<ModuleParts> {
  return VECTORIZERS.find(module => module.name === name)!.init(contextOf(calling, variables));
}

export const texts = (...values: string[]): Input[] => values.map(value => ({medium: 'text', value}));

/** A stand-in's vector, which shows its input and whether that was marked as a query. */
export const vectorOf = (value: string, isQuery = false): number[] => [value.length, Number(isQuery), 0.5];

export const base64Of = (vector: number[]): string =>
  Buffer.from(new Float32Array(vector).buffer).toString('base64');

export function assertBearer({method, url, headers}: Received, href: string): void {
  assert.deepEqual(
    [method, url.href, headers.authorization, headers['content-type']],
    ['POST', href, `Bearer ${KEY}`, 'application/json'],
  );
}

export interface Numbered {
  readonly data: readonly object[];
}

/** For replies with `data: [{index}]`. */
export const numbered = {
  reordered: (reply: Numbered): Numbered => ({...reply, data: reply.data.toReversed()}),
  short: (reply: Numbered): Numbered => ({...reply, data: reply.data.slice(0, -1)}),
};

export interface Terms<Reply> extends Omit<Contract<Reply>, 'call' | 'expected'> {
  readonly settings?: Settings;
  readonly medium?: Medium;
  /** Whether the protocol tells a query from a document. */
  readonly marksQueries?: boolean;
  /** The stand-in gives each input its vector twice, as two rows. */
  readonly multiVector?: boolean;
}

/** The contract of a module that vectorizes two objects and then a query. `title` starts with its name. */
export function vectorizerContract<Reply>(title: string, terms: Terms<Reply>): void {
  const {medium = 'text', marksQueries = false} = terms;
  const inputs = ['AAAA', 'AAAAAAAA', 'AAAAAAAAAAAA'].map(value => ({medium, value}));
  contract(title, {
    ...terms,
    expected: inputs
      .map(({value}, i) => new Float32Array(vectorOf(value, marksQueries && i === 2)))
      .map(vector => (terms.multiVector ? [vector, vector] : vector)),
    async call(calling) {
      const parts = await start(title.split(' ')[0]!, alwaysReady(calling), terms.variables);
      const settings = {...parts.defaults, ...terms.settings};
      parts.validate!(settings, []);
      const vectors = (results: readonly unknown[]): unknown[] =>
        results.map(result => (result instanceof Error ? assert.fail(result) : result));
      return [
        ...vectors(await parts.vectorizer!.embed(inputs.slice(0, 2), settings)),
        ...vectors(await parts.searcher!.embed(inputs.slice(2), settings)),
      ];
    },
  });
}

/** So that a container's readiness probe does not take the failure that is meant for the call under test. */
function alwaysReady(calling: Calling): Calling {
  const endpoint = calling.endpoint.bind(calling);
  calling.endpoint = target =>
    target.path === '/.well-known/ready' ? ({get: () => Promise.resolve()} as never) : endpoint(target);
  return calling;
}
