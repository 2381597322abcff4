/** The fields that modules add to `_additional`. */
import {invalid, typeOf, type Vector} from '@weft/core';
import type {AdditionalHit, AdditionalProperty, Generator, Modules} from '@weft/modules';
import type {SearchHit} from '../../requests.ts';
import {textRulesOf} from '../../vectorizing/recipe.ts';
import {vectorizedSpaces} from '../../vectorizing/spaces.ts';
import type {QueryScope} from '../scope.ts';
import {targetsOf} from '../targets.ts';
import type {CallEach} from './calls.ts';
import {chooseAmong, settingsOf} from './choice.ts';
import type {AdditionalRequest} from './requests.ts';
import type {SearchTexts} from './spelling.ts';

/** What the enabled modules let a query select. It is plain data, and the same for every collection. */
export interface ModuleFields {
  readonly generators: readonly Pick<Generator, 'provider' | 'options' | 'usage'>[];
  readonly additional: readonly Pick<AdditionalProperty, 'name' | 'arguments' | 'result'>[];
}

async function additionalProperties(
  modules: Modules,
): Promise<{module: string; property: AdditionalProperty}[]> {
  const lists = modules
    .offering('additional')
    .map(async module => (await modules.get(module, 'additional')).map(property => ({module, property})));
  return (await Promise.all(lists)).flat();
}

export async function moduleFields(modules: Modules): Promise<ModuleFields> {
  const generators = await Promise.all(
    modules.offering('generator').map(name => modules.get(name, 'generator')),
  );
  const byName = new Map(
    (await additionalProperties(modules)).map(({property}) => [property.name, property]),
  );
  return {
    generators: generators.map(({provider, options, usage}) => ({provider, options, usage})),
    additional: Array.from(byName, ([name, {arguments: given, result}]) => ({
      name,
      arguments: given,
      result,
    })),
  };
}

export interface Reader {
  readonly property: AdditionalProperty;
  /** A value for each hit. */
  read(hits: readonly SearchHit[], queryVector: Vector | undefined): Promise<unknown[]>;
}

export async function readerOf(
  scope: QueryScope,
  request: AdditionalRequest,
  {concepts, ask, targets}: SearchTexts,
  callEach: CallEach,
): Promise<Reader> {
  const {definition} = scope;
  const offers = (await additionalProperties(scope.context.modules)).filter(
    ({property}) => property.name === request.name,
  );
  const module = chooseAmong(
    scope,
    offers.map(offer => offer.module),
    `give "${request.name}"`,
  );
  const {property} = offers.find(offer => offer.module === module)!;
  const space = property.needsVectors ? targetsOf(definition, {targets})[0]!.space : undefined;
  const settings = settingsOf(scope, module, space);
  const textNames = definition.properties.filter(one => typeOf(one).base === 'text' && !typeOf(one).list);
  const {properties: named = []} = request.arguments as {properties?: string[]};
  for (const name of [ask?.properties ?? [], named].flat()) {
    if (!textNames.includes(scope.property(name)))
      throw invalid(`modules read text properties, and "${name}" is none`);
  }

  const made = space === undefined ? undefined : vectorizedSpaces(definition).get(space);
  const {vectorizer} = await scope.context.modules.load(module);
  const isOwn =
    made && vectorizer && !vectorizer.fields && scope.context.modules.nameOf(made.module) === module;
  const rules = isOwn ? textRulesOf(scope.context, definition, made, vectorizer) : undefined;

  const shown = ({object: {id, properties, vectors}}: SearchHit): AdditionalHit => ({
    id,
    properties,
    texts: new Map(
      textNames.flatMap(({name}) => (properties.get(name) ? [[name, properties.get(name) as string]] : [])),
    ),
    vector: space === undefined ? undefined : vectors.get(space),
    vectorText: rules?.inputOf(properties)?.value,
  });
  return {
    property,
    async read(hits, vector) {
      const readOne = await property.prepare({arguments: request.arguments, settings, concepts, ask, vector});
      return callEach(hits, hit => readOne(shown(hit)));
    },
  };
}
