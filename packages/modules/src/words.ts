/** Names and texts are cut and lower-cased exactly as in Weaviate, or vectors made there would not match. */

/** Runs of one kind of character. A run of capitals gives its last to the small letters that follow. */
const PART = /\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})|\p{Nd}+|[^\p{Lu}\p{Ll}\p{Nd}]+/gu;

/** `PDFLoader2_b` has the parts `PDF`, `Loader`, `2`, `_` and `b`. */
export const camelCaseParts = (name: string): string[] => name.match(PART) ?? [];

/** The parts with a space between each two. */
export function spelledOut(name: string): string {
  return camelCaseParts(name)
    .map((part, at) => (part === ' ' ? '' : at ? ` ${part}` : part))
    .join('');
}

/** Letter by letter: `toLowerCase` alone gives İ a second dot, and Σ another form at the end of a word. */
export const lowerCased = (text: string): string =>
  text.replaceAll('İ', 'i').replaceAll('Σ', 'σ').toLowerCase();
