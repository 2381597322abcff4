/** A vectorizer for WEFT_MODULES that counts the letters a, b and c. It fails on a text with an exclamation mark. */
async function embed(inputs) {
  if (inputs.some(({value}) => value.includes('!'))) throw new Error('the model is away');
  return inputs.map(({value}) => Float32Array.from('abc', letter => value.split(letter).length - 1));
}

export default {
  name: 'letters',
  init: () => ({vectorizer: {embed}, searcher: {media: ['text'], embed}}),
};
