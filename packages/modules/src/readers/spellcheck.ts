/** `autocorrect`, and `_additional { spellCheck }`, which tells what that would change. */
import {invalid} from '@weft/core';
import {at, type Calling, type Provider} from '../calling/index.ts';
import {required} from '../declared.ts';
import type {ModuleParts} from '../module.ts';

const WORD = /[\p{L}\p{N}_]+(?:['’]\p{L}+)*/gu;

interface Checked {
  readonly originalText: string;
  readonly didYouMean: string;
  readonly changes: readonly {original: string; corrected: string}[];
}

/** Whole words only, so that mending "th" leaves "other" alone. A text that changes is in lower case, as in Weaviate. */
function corrected(originalText: string, corrections: ReadonlyMap<string, string>): Checked {
  const used = new Map<string, string>();
  const mended = originalText.toLowerCase().replace(WORD, word => {
    const correction = corrections.get(word);
    if (correction) used.set(word, correction);
    return correction || word;
  });
  const changes = Array.from(used, ([original, corrected]) => ({original, corrected}));
  return {originalText, didYouMean: changes.length ? mended : originalText, changes};
}

function correctionsIn(reply: unknown): Map<string, string> {
  if (at(reply, 'changes') === null) return new Map();
  const changes = required([{original: 'text', correction: 'text'}], reply, 'changes');
  return new Map(
    changes.map(change => [required('text', change, 'original').toLowerCase(), change.correction ?? '']),
  );
}

export function spellcheck(calling: Calling, provider: Provider): ModuleParts {
  async function check(texts: readonly string[]): Promise<Checked[]> {
    const corrections = await calling
      .endpoint({provider, path: '/spellcheck/'})
      .post({text: texts}, {operation: 'read', read: correctionsIn});
    return texts.map(text => corrected(text, corrections));
  }

  return {
    speller: {correct: async texts => (await check(texts)).map(({didYouMean}) => didYouMean)},
    additional: [
      {
        name: 'spellCheck',
        result: [
          {
            originalText: 'text',
            didYouMean: 'text',
            location: 'text',
            numberOfCorrections: 'int',
            changes: [{original: 'text', corrected: 'text'}],
          },
        ],
        async prepare({concepts, ask}) {
          if (!concepts.length) throw invalid('spellCheck needs a search by nearText or ask');
          const report = (await check(concepts)).map((checked, at) => ({
            ...checked,
            location: ask ? 'ask.question' : `nearText.concepts[${at}]`,
            numberOfCorrections: checked.changes.length,
          }));
          return () => report;
        },
      },
    ],
  };
}
