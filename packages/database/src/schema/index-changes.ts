/** What a request to change a property's index asks of its collection's definition. Pure, and it throws each refusal. */
import {
  ALL_TOKENIZATIONS,
  INDEX_FLAGS,
  invalid,
  notFound,
  propertiesByName,
  propertyName,
  typeOf,
} from '@weft/core';
import type {CollectionDefinition, IndexTask, IndexType, Property} from '@weft/core';
import {z} from 'zod';
import {readShape, struct} from '../shape.ts';
import {propertyJson} from './class-json.ts';
import {withProperties} from './definition.ts';
import {propertyOf} from './property.ts';

type IndexChange = NonNullable<IndexTask['change']>;

const setting = z.string().trim().default('');
export const indexJson = struct({tokenization: setting, algorithm: setting});

/** They travel with each change of their collection. */
const MAX_ENDED_TASKS = 32;

const BLOCK_MAX = /^(block[-_]?max|blockmaxwand|bmw)$/i;

export function propertyIn(definition: CollectionDefinition, name: string): Property {
  const property = propertiesByName(definition.properties).get(propertyName(name));
  if (!property) throw notFound(`collection ${definition.class} has no property "${name}"`);
  return property;
}

export const taskOn = ({indexTasks}: CollectionDefinition, {name}: Property): IndexTask | undefined =>
  indexTasks?.find(task => task.property === name);

/** A change of tokenization is work on both of a text's indexes. */
export const concerns = (task: IndexTask, index: IndexType): boolean =>
  task.index === index || task.change?.tokenization !== undefined;

/** What it takes to give the property the index as `json` describes it; undefined if it has that. */
export function changeFor(property: Property, index: IndexType, json: unknown): IndexChange | undefined {
  const {tokenization: named, algorithm} = readShape(indexJson, json ?? {}, 'body');
  const exists = property[INDEX_FLAGS[index]];
  const tokenization = ALL_TOKENIZATIONS.find(known => known === named);
  if (named && !tokenization) throw invalid(`"${named}" is not one of ${ALL_TOKENIZATIONS.join(', ')}`);
  if (named && index === 'rangeFilters') throw invalid('a rangeFilters index takes no tokenization');
  if (algorithm) {
    if (index !== 'searchable' || !exists)
      throw invalid('only an existing searchable index takes an algorithm');
    if (named) throw invalid('a request can set the tokenization or the algorithm, not both');
    if (!BLOCK_MAX.test(algorithm)) throw invalid(`the algorithm must be blockmax, not "${algorithm}"`);
  }

  const retokenized = tokenization && tokenization !== property.tokenization ? {tokenization} : undefined;
  if (exists) return retokenized;
  checkIndexable(property);
  if (index === 'searchable' && property.tokenization && !tokenization)
    throw invalid('a new searchable index needs a tokenization');
  if (retokenized && (index === 'filterable' || property.indexFilterable)) {
    throw invalid(
      `a new index of "${property.name}" must keep its tokenization; change that in a request of its own`,
    );
  }
  return {[INDEX_FLAGS[index]]: true, ...retokenized};
}

export function checkIndexable(property: Property): void {
  const {base} = typeOf(property);
  if (base === 'blob' || base === 'phoneNumber')
    throw invalid(`property "${property.name}" is a ${base}, whose values cannot be indexed`);
}

/** The changed property must be one that could have been created so. */
export function withChange(
  definition: CollectionDefinition,
  name: string,
  change: IndexChange,
): CollectionDefinition {
  const properties = definition.properties.map(property =>
    property.name === name
      ? propertyOf(readShape(propertyJson, {...property, ...change}, 'property'))
      : property,
  );
  return withProperties(definition, properties);
}

export function withTask(definition: CollectionDefinition, task: IndexTask): CollectionDefinition {
  return {...definition, indexTasks: [...(definition.indexTasks ?? []), task]};
}

export function withTaskEnded(
  {indexTasks = [], endedIndexTasks = [], ...definition}: CollectionDefinition,
  task: IndexTask,
  end: NonNullable<IndexTask['end']>,
): CollectionDefinition {
  const left = indexTasks.filter(({id}) => id !== task.id);
  return {
    ...definition,
    ...(left.length > 0 && {indexTasks: left}),
    endedIndexTasks: [...endedIndexTasks, {...task, end}].slice(-MAX_ENDED_TASKS),
  };
}
