import {normalize} from './normalize.ts';

/** Latin letters that Unicode does not decompose, by their plain spelling. */
// prettier-ignore
const SPELLINGS: Readonly<Record<string, string>> = {
  a: 'ⱥ', b: 'ƀɓ', c: 'ƈ', d: 'đðɗ', e: 'ɇ', f: 'ƒ', g: 'ɠ', h: 'ħɦ', i: 'ɨı', j: 'ɉ', k: 'ĸƙ', l: 'ł', m: 'ɱ',
  n: 'ŉɲƞ', o: 'ø', p: 'ƥ', q: 'ʠ', r: 'ɍɽ', s: 'ſʂ', t: 'ŧƭ', v: 'ʋ', w: 'ⱳ', y: 'ɏƴ', z: 'ʐ',
  A: 'Ⱥ', B: 'ɃƁ', C: 'Ƈ', D: 'ĐÐƊ', E: 'Ɇ', F: 'Ƒ', G: 'Ɠ', H: 'Ħ', I: 'Ɨ', J: 'Ɉ', K: 'Ƙ', L: 'Ł', N: 'Ɲ',
  O: 'Ø', P: 'Ƥ', R: 'Ɍ', T: 'ŦƬ', V: 'Ʋ', Y: 'ɎƳ', Z: 'Ȥ',
  ae: 'æ', ff: 'ﬀ', ffi: 'ﬃ', ffl: 'ﬄ', fi: 'ﬁ', fl: 'ﬂ', ij: 'ĳ', oe: 'œ', ss: 'ß', st: 'ﬅﬆ', th: 'þ',
  AE: 'Æ', IJ: 'Ĳ', OE: 'Œ', SS: 'ẞ', TH: 'Þ',
};

const PLAIN = new Map(
  Object.entries(SPELLINGS).flatMap(([plain, letters]) =>
    Array.from(letters, letter => [letter, plain] as const),
  ),
);
const FOLDABLE = new RegExp(`[\\p{Mn}${[...PLAIN.keys()].join('')}]`, 'gu');

const foldAll = (text: string): string =>
  normalize(
    normalize(text, 'NFD').replace(FOLDABLE, letter => PLAIN.get(letter) ?? ''),
    'NFC',
  );

/** A function that takes the accents off all letters but those in `kept`, which count in either case. */
export function accentFolder(kept: readonly string[]): (text: string) => string {
  if (!kept.length) return foldAll;
  const escapes = Array.from(normalize(kept.join(''), 'NFC'))
    .flatMap(letter => [letter, letter.toLowerCase(), letter.toUpperCase()])
    .filter(letter => Array.from(letter).length === 1)
    .map(letter => `\\u{${letter.codePointAt(0)!.toString(16)}}`);
  const others = new RegExp(`[^${escapes.join('')}]+`, 'gu');
  return text => normalize(text, 'NFC').replace(others, foldAll);
}
