/** A name that goes into objects' texts must be made of words that the contextionary knows. */
import {invalid, typeOf, type Property} from '@weft/core';
import type {Settings} from '../shape.ts';
import {camelCaseParts, lowerCased} from '../words.ts';
import type {Sidecar} from './sidecar.ts';

export const NAME = 'text2vec-contextionary';

export async function checkNames(
  sidecar: Sidecar,
  settings: Settings,
  properties: readonly Property[],
  collection: string,
): Promise<void> {
  const own = ({moduleConfig}: Property): Settings => (moduleConfig as Record<string, Settings>)[NAME]!;
  const named = settings.properties as string[] | undefined;
  const counted = properties.filter(one => (named ? named.includes(one.name) : own(one).skip !== true));

  if (settings.vectorizeClassName !== false) await checkName(sidecar, 'class', collection);
  else if (!counted.some(one => typeOf(one).base === 'text'))
    throw invalid('there is nothing to vectorize: vectorizeClassName is false, and no text property counts');
  for (const property of counted)
    if (own(property).vectorizePropertyName === true) await checkName(sidecar, 'property', property.name);
}

async function checkName(sidecar: Sidecar, kind: string, name: string): Promise<void> {
  let hasMeaning = false;
  for (const word of camelCaseParts(name).map(lowerCased)) {
    if (await sidecar.isStopword(word)) continue;
    if (!(await sidecar.knows(word)))
      throw invalid(`the word '${word}' of the ${kind} name '${name}' is not in the contextionary`);
    hasMeaning = true;
  }
  if (!hasMeaning) throw invalid(`the ${kind} name '${name}' has only stopwords`);
}
