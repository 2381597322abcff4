import {invalid, type UserDictionary} from '@weft/core';
import {ShapeError} from '../shape.ts';
import type {InvertedIndexJson} from './class-json.ts';

const TOKENIZERS = ['kagome_ja', 'kagome_kr'] as const;

/** A dictionary travels with each change of its collection, and is consulted at each character of a text. */
const MAX_REPLACEMENTS = 10_000;
const MAX_LENGTH = 128;

const PATH = 'invertedIndexConfig.tokenizerUserDict';
const refusal = (reason: string): Error => invalid(`${PATH}: ${reason}`);

export function userDictionariesOf(
  json: NonNullable<InvertedIndexJson['tokenizerUserDict']>,
): UserDictionary[] {
  return json.map(({tokenizer: named, replacements = []}, at) => {
    const tokenizer = TOKENIZERS.find(known => known === named);
    if (!tokenizer) throw refusal(`the tokenizer must be ${TOKENIZERS.join(' or ')}, not "${named ?? ''}"`);
    if (json.findIndex(other => other.tokenizer === tokenizer) < at)
      throw refusal(`${tokenizer} comes twice`);
    if (replacements.length > MAX_REPLACEMENTS)
      throw refusal(`a tokenizer takes at most ${MAX_REPLACEMENTS} replacements`);
    const seen = new Set<string>();
    const checked = replacements.map(({source, target}) => {
      if (source === undefined || target === undefined)
        throw new ShapeError('value', `${PATH}: each replacement needs a source and a target`);
      if (!source.trim()) throw refusal('a source cannot be blank');
      if (Math.max(source.length, target.length) > MAX_LENGTH)
        throw refusal(`a source or a target can have at most ${MAX_LENGTH} characters`);
      if (seen.has(source)) throw refusal(`the source "${source}" comes twice`);
      seen.add(source);
      return {source, target};
    });
    return {tokenizer, replacements: checked};
  });
}
