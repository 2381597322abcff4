import assert from 'node:assert/strict';
import {test} from 'node:test';
import fc from 'fast-check';
import {compareText} from './index.ts';

test('text is ordered as its UTF-8 bytes are', () => {
  const text = fc.string({unit: fc.constantFrom('a', '\0', 'é', '\uffff', '🙂', '🙃'), maxLength: 4});
  const agrees = (a, b) => assert.equal(Math.sign(compareText(a, b)), Buffer.from(a).compare(Buffer.from(b)));
  fc.assert(fc.property(text, text, agrees), {seed: 20263, numRuns: 1000});
});
