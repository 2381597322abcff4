/** ref2vec-centroid: an object's vector is the mean of those of the objects that it refers to. */
import {invalid} from '@weft/core';
import {meanOf} from './arithmetic.ts';
import type {ModuleParts} from './module.ts';

export const centroid: ModuleParts = {
  defaults: {method: 'mean'},
  validate({method, referenceProperties: names}) {
    if (!Array.isArray(names) || !names.length || names.some(name => typeof name !== 'string'))
      throw invalid("referenceProperties must be a list of at least one property's name");
    if (method !== 'mean') throw invalid(`the only method is "mean", not ${JSON.stringify(method)}`);
  },
  referenceVectorizer: {
    referenceProperties: settings => [...new Set(settings.referenceProperties as string[])],
    combine: vectors => meanOf(vectors),
  },
};
