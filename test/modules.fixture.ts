// Modules for nodes in this process, which load this file as any operator's own. They record what they are asked.
export const OWN_MODULES = {WEFT_MODULES: import.meta.filename};

/** `calls` has the values of each call's inputs. Each call waits for `hold(values)`, where a test sets that. */
export const provider = {calls: [], hold: undefined};

/** The calls since this was last asked. */
export const takeCalls = () => provider.calls.splice(0);

/** How often a text has x, y and z, so that a test can tell a vector's text, and write its geometry. */
export const countsOf = text => [...'xyz'].map(letter => text.split(letter).length - 1);

const embedding = vectorOf => async inputs => {
  const values = inputs.map(({value}) => value);
  provider.calls.push(values);
  await provider.hold?.(values);
  if (values.some(value => value.includes('outage'))) throw new Error('the provider is down');
  return inputs.map(input => {
    if (input.value.includes('poison')) return new Error('the provider dislikes it');
    if (input.value.includes('garbled')) return Float32Array.of(NaN, 0, 0);
    return input.value.includes('short') ? Float32Array.of(1) : vectorOf(input);
  });
};

function module(name, vectorOf, traits = {}) {
  const embed = embedding(vectorOf);
  const parts = {vectorizer: {embed, ...traits}, searcher: {media: traits.fields ?? ['text'], embed}};
  return {name, init: () => ({...parts, defaults: {vectorizeClassName: false, model: 'small'}})};
}

const counted = text => Float32Array.from(countsOf(text));
const decoded = ({medium, value}) => (medium === 'text' ? value : Buffer.from(value, 'base64').toString());

export default [
  module('letters', ({value}) => counted(value)),
  module('words', ({value}) => value.split(' ').map(counted), {multiVector: true}),
  module('media', input => counted(decoded(input)), {fields: ['text', 'image', 'audio']}),
];
