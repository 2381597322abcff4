/** For a vectorizer that takes each of an object's fields by itself: `textFields`, `imageFields` and their `weights`. */
import {invalid, isList, typeOf, type CollectionDefinition, type Property, type Struct} from '@weft/core';
import {MEDIA, type Input, type Medium, type Settings} from '@weft/modules';
import {isJsonObject, settingAt} from '../shape.ts';
import {base64Of, byName} from './object-text.ts';

export interface WeightedInputs {
  readonly inputs: readonly Input[];
  readonly weights?: readonly number[];
}

export interface FieldRules {
  readonly sources: readonly Property[];
  /** Undefined where the object has none of the fields. */
  inputsOf(properties: Struct): WeightedInputs | undefined;
}

const listAt = (settings: Settings, path: string): readonly unknown[] => {
  const list = settingAt(settings, path);
  return Array.isArray(list) ? list : [];
};
const namesOf = (settings: Settings, medium: Medium): readonly unknown[] =>
  listAt(settings, `${medium}Fields`);
const weightsOf = (settings: Settings, medium: Medium): number[] =>
  listAt(settings, `weights.${medium}Fields`).map(Number);

export function checkFields(
  settings: Settings,
  media: readonly Medium[],
  properties: readonly Property[],
): void {
  if (settings.weights != null && !isJsonObject(settings.weights)) throw invalid('weights must be an object');
  for (const medium of media) {
    const key = `${medium}Fields`;
    if (settings[key] == null) continue;
    const [names, weights] = [namesOf(settings, medium), weightsOf(settings, medium)];
    if (!names.length || !names.every(name => name && typeof name === 'string'))
      throw invalid(`${key} must be a list of at least one property's name`);
    if (settingAt(settings, `weights.${key}`) != null && weights.length !== names.length)
      throw invalid(`weights.${key} must have one weight for each of the ${key}`);
    if (!weights.every(Number.isFinite)) throw invalid(`weights.${key} must be numbers`);
  }
  const named = media.flatMap(medium => namesOf(settings, medium));
  const hashed = properties.find(({name, dataType}) => dataType[0] === 'blobHash' && named.includes(name));
  if (hashed && named.length > 1) {
    throw invalid(
      `the blobHash property "${hashed.name}" cannot be combined with other vectorizable fields: only its hash is kept, so give it a named vector of its own`,
    );
  }
}

export function fieldRules(
  {properties}: CollectionDefinition,
  settings: Settings,
  offered: readonly Medium[],
): FieldRules {
  const media = MEDIA.filter(medium => offered.includes(medium));
  const candidates = properties.filter(one => ['text', 'blob'].includes(typeOf(one).base)).sort(byName);
  const fields = media.flatMap(medium => {
    const names = namesOf(settings, medium);
    return candidates
      .filter(one => names.includes(one.name) && (medium === 'text' || !typeOf(one).list))
      .map(property => ({
        medium,
        property,
        weight: weightsOf(settings, medium)[names.indexOf(property.name)],
      }));
  });
  const listed = normalized(media.flatMap(medium => weightsOf(settings, medium)));

  return {
    sources: fields.map(({property}) => property),
    inputsOf(values) {
      const found = fields.flatMap(({medium, property, weight = 1}) => {
        const value = values.get(property.name) ?? [];
        return (isList(value) ? value : [value]).map(one => ({
          weight,
          input: {medium, value: one instanceof Uint8Array ? base64Of(one) : (one as string)},
        }));
      });
      if (!found.length) return undefined;
      const inputs = found.map(({input}) => input);
      if (!listed.length) return {inputs};
      // Weaviate deals the weights out by position. Where they do not go round it fails, and here each field has its own.
      return {
        inputs,
        weights: found.length <= listed.length ? listed : normalized(found.map(({weight}) => weight)),
      };
    },
  };
}

function normalized(weights: readonly number[]): number[] {
  const scale = Math.fround(1 / weights.reduce((sum, weight) => Math.fround(sum + Math.fround(weight)), 0));
  return weights.map(weight => Math.fround(Math.fround(weight) * scale));
}
