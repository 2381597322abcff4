/** text2vec-contextionary: a text's vector is a weighted mean of its words', which a server beside Weft holds. */
import {hasCode, invalid, messageOf, toWeftError, type Vector} from '@weft/core';
import type {ModuleContext, ModuleParts} from '../module.ts';
import type {Input} from '../vectorizer.ts';
import {lowerCased, spelledOut} from '../words.ts';
import {additionalOf} from './additional.ts';
import {classifierOf} from './classifier.ts';
import {checkNames} from './names.ts';
import {routesOf} from './routes.ts';
import {Sidecar} from './sidecar.ts';

/** The server takes one text a call. */
const CALLS_AT_ONCE = 16;

export function init(context: ModuleContext): ModuleParts {
  const address = context.variables.CONTEXTIONARY_URL;
  if (!address) throw new Error('CONTEXTIONARY_URL must give the host and port of its server');
  const sidecar = new Sidecar(context.env.clock, address);
  context.onStop(() => sidecar.close());

  const asQuery = (concept: string): string => lowerCased(spelledOut(concept));
  return {
    defaults: {vectorizeClassName: true},
    validate: (settings, properties, collection) => checkNames(sidecar, settings, properties, collection),
    additional: additionalOf(sidecar),
    classifier: classifierOf(sidecar, context.env.clock),
    routes: routesOf(sidecar),
    meta: () => sidecar.about(),
    vectorizer: {lowerCase: true, weighsWords: true, embed: inputs => embedEach(sidecar, inputs)},
    searcher: {
      media: ['text'],
      embed: inputs =>
        embedEach(
          sidecar,
          inputs.map(input => ({...input, value: asQuery(input.value)})),
        ),
      embedTogether: async concepts => (await sidecar.read(concepts.map(asQuery))).vector,
    },
  };
}

async function embedEach(sidecar: Sidecar, inputs: readonly Input[]): Promise<(Vector | Error)[]> {
  const outcomes = new Array<Vector | Error>(inputs.length);
  const queue = inputs.entries();
  // Once the server fails, the rest of a batch is not made to wait for it too.
  let outage: Error | undefined;
  const drain = async (): Promise<void> => {
    for (const [at, {value, wordWeights = {}}] of queue) {
      const overrides = Object.entries(wordWeights).map(([word, expression]) => ({word, expression}));
      try {
        outcomes[at] = outage ?? (await sidecar.read([value], overrides)).vector;
      } catch (error) {
        // The server reports a faulty weight as it does a failure of its own.
        if (overrides.length) outcomes[at] = toWeftError(error);
        else if (!hasCode(error, 'invalid')) outcomes[at] = outage = toWeftError(error);
        else outcomes[at] = invalid(`the object has no contextionary-valid word: ${messageOf(error)}`);
      }
    }
  };
  await Promise.all(Array.from({length: Math.min(CALLS_AT_ONCE, inputs.length)}, drain));
  return outcomes;
}
