import assert from 'node:assert/strict';
import {test} from 'node:test';
import {groupedPrompt, imagesOf, singlePrompt, textOf} from './prompts.ts';

const struct = fields => new Map(Object.entries(fields));

test('a nested value goes as JSON, with every digit of an integer', () => {
  const value = struct({'a"b': [2n ** 63n - 1n], inner: struct({text: 'x\n', open: true})});
  assert.equal(textOf(value), '{"a\\"b":[9223372036854775807],"inner":{"text":"x\\n","open":true}}');
});

test('a value is never read as a template', () => {
  const texts = struct({a: '{b} $&', b: 'secret'});
  assert.equal(singlePrompt('{a}, {A}', texts), '{b} $&, {b} $&');
  assert.equal(
    groupedPrompt('{a} {c}', [struct({}), struct({a: '1'}), struct({a: '2'})]),
    '1 {c}: [{"a":"1"},{"a":"2"}]',
  );
});

test("the hits' images are bounded together", () => {
  const hit = struct({photo: new Uint8Array(2 ** 20)});
  assert.equal(imagesOf([hit, struct({})], ['photo']).length, 1);
  assert.throws(() => imagesOf(Array(33).fill(hit), ['photo']), /at most 32 MiB/);
});
