/** The two half-width signs are letters, which NFKC turns into marks. */
const MANY_MARKS = /([\p{M}\uff9e\uff9f]{32})/u;

/**
 * `String.prototype.normalize` sorts a run of marks in quadratic time, so one object could stall a node whenever it
 * is indexed. A run longer than any language has is normalized a part at a time, as in Unicode's stream-safe form.
 */
export function normalize(text: string, form: 'NFC' | 'NFD' | 'NFKC'): string {
  return text
    .split(MANY_MARKS)
    .map(part => part.normalize(form))
    .join('');
}
