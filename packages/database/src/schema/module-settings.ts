/** The part of a definition that needs the modules themselves: whether they exist, their defaults and their checks. */
import {isDeepStrictEqual} from 'node:util';
import {DEFAULT_VECTOR, invalid, messageOf, propertiesByName, vectorSpaces, WeftError} from '@weft/core';
import type {CollectionDefinition, Property} from '@weft/core';
import type {ModuleParts, Modules, Settings} from '@weft/modules';
import type {DatabaseContext} from '../context.ts';
import {checkFields} from '../vectorizing/fields.ts';
import {textRules} from '../vectorizing/object-text.ts';
import {vectorizedSpaces, type VectorizedSpace} from '../vectorizing/spaces.ts';
import {withKeptSettings} from './module-revision.ts';
import {configOf, modulesIn, settingsFor, type ByModule} from './modules.ts';

type Context = Pick<DatabaseContext, 'modules' | 'settings'>;

const PROPERTY_DEFAULTS = {skip: false, vectorizePropertyName: false};

const makesVectors = (modules: Modules, name: string): boolean =>
  modules.canOffer(name, 'vectorizer') || modules.canOffer(name, 'referenceVectorizer');

/** For a new collection, or for the update of `current`. */
export async function withModules(
  context: Context,
  wanted: CollectionDefinition,
  current?: CollectionDefinition,
): Promise<CollectionDefinition> {
  const {modules} = context;
  let definition = current ? withKeptSettings(modules, wanted, current) : wanted;
  const before = current ? vectorSpaces(current) : new Map<string, unknown>();
  const added = [...vectorizedSpaces(definition).values()].filter(({space}) => !before.has(space));
  for (const space of added)
    definition = withDefaults(modules, definition, space, await partsOf(modules, space));
  const earlier = current && propertiesByName(current.properties);
  const properties = await withPropertyDefaults(modules, definition, definition.properties, earlier);
  definition = {...definition, properties};

  for (const {space} of added)
    await checkSpace(context, definition, vectorizedSpaces(definition).get(space)!);
  const changed = modulesIn(definition).filter(
    name => !isDeepStrictEqual(configOf(definition)[name], configOf(current)[name]),
  );
  for (const name of changed) await checkEntry(modules, definition, name);
  return definition;
}

/** A new property may only have settings for the collection's own vectorizers. */
export async function addedProperties(
  modules: Modules,
  definition: CollectionDefinition,
  properties: readonly Property[],
): Promise<Property[]> {
  const own = [...vectorizedSpaces(definition).values()].map(({module}) => module);
  for (const property of properties) {
    const stray = modulesIn(property).find(name => makesVectors(modules, name) && !own.includes(name));
    if (stray)
      throw invalid(
        `property "${property.name}": the vectorizer "${stray}" is not configured for any vector`,
      );
  }
  return withPropertyDefaults(modules, definition, properties);
}

async function partsOf(modules: Modules, {module}: VectorizedSpace): Promise<ModuleParts> {
  const parts = await modules.load(module);
  if (parts.vectorizer ?? parts.referenceVectorizer) return parts;
  throw invalid(`the module "${module}" is not a vectorizer`);
}

function withDefaults(
  modules: Modules,
  definition: CollectionDefinition,
  {space, module, settings: given}: VectorizedSpace,
  {defaults, vectorizer}: ModuleParts,
): CollectionDefinition {
  if (space === DEFAULT_VECTOR) {
    if (vectorizer?.multiVector)
      throw invalid(`"${module}" makes multi-vectors, which only a named vector can be`);
    const alias = modulesIn(definition).find(name => modules.nameOf(name) === modules.nameOf(module));
    const settings = {...defaults, ...(alias && settingsFor(definition.moduleConfig, alias)), ...given};
    if (!Object.keys(settings).length) return definition;
    return {...definition, moduleConfig: {...configOf(definition), [module]: settings}};
  }
  const named = definition.vectorConfig![space]!;
  const {multivector} = named.vectorIndexConfig;
  const isMulti = vectorizer?.multiVector ?? false;
  if (isMulti && named.vectorIndexType !== 'hnsw')
    throw invalid(`vector "${space}": "${module}" makes multi-vectors, which need an hnsw index`);
  if (!isMulti && multivector?.enabled)
    throw invalid(`vector "${space}" is a multi-vector, but "${module}" doesn't support multi vectors`);
  const vectorIndexConfig = {
    ...named.vectorIndexConfig,
    ...(isMulti && {multivector: {...multivector, enabled: true}}),
  };
  const completed = {...named, vectorIndexConfig, vectorizer: {[module]: {...defaults, ...given}}};
  return {...definition, vectorConfig: {...definition.vectorConfig, [space]: completed}};
}

/** Every property gets the settings of each vectorizer that makes one text of an object. */
async function withPropertyDefaults(
  modules: Modules,
  definition: CollectionDefinition,
  properties: readonly Property[],
  earlier?: ReadonlyMap<string, Property>,
): Promise<Property[]> {
  const readers = new Set<string>();
  for (const {module} of vectorizedSpaces(definition).values()) {
    const vectorizer = modules.nameOf(module) && (await modules.load(module)).vectorizer;
    if (vectorizer && !vectorizer.fields) readers.add(module);
  }
  return properties.map(property => {
    const had = configOf(earlier?.get(property.name));
    for (const name of modulesIn(property)) if (!Object.hasOwn(had, name)) modules.assertKnown(name);
    const filled = [...readers].map(name => [
      name,
      {...PROPERTY_DEFAULTS, ...settingsFor(property.moduleConfig, name)},
    ]);
    return readers.size
      ? {...property, moduleConfig: {...configOf(property), ...(Object.fromEntries(filled) as ByModule)}}
      : property;
  });
}

async function checkSpace(
  {modules, settings: {autoSchema}}: Context,
  definition: CollectionDefinition,
  space: VectorizedSpace,
): Promise<void> {
  const {module, settings} = space;
  const parts = await modules.load(module);
  await blaming(module, async () => {
    const {vectorizer} = parts;
    if (vectorizer?.fields) checkFields(settings, vectorizer.fields, definition.properties);
    else if (vectorizer) {
      checkSourceNames(settings);
      // With auto-schema, the properties may yet come.
      if (
        !autoSchema.enabled &&
        settings.vectorizeClassName === false &&
        !textRules(definition, space, {lowerCase: false}).sources.length
      )
        throw invalid('there is nothing to vectorize: vectorizeClassName is false, and no property counts');
    }
    await parts.validate?.(settings, definition.properties, definition.class);
  });
}

function checkSourceNames({properties}: Settings): void {
  if (properties === undefined) return;
  if (!Array.isArray(properties) || !properties.length || properties.some(name => typeof name !== 'string'))
    throw invalid("properties must be a list of at least one property's name");
}

/** As in Weaviate, a class without named vectors may have settings for a module that is not enabled yet. */
async function checkEntry(modules: Modules, definition: CollectionDefinition, name: string): Promise<void> {
  if (definition.vectorConfig) modules.assertEnabled(name);
  else modules.assertKnown(name);
  if (!modules.nameOf(name)) return;
  if (!makesVectors(modules, name)) {
    const parts = await modules.load(name);
    const settings = settingsFor(definition.moduleConfig, name);
    return blaming(name, async () => parts.validate?.(settings, definition.properties, definition.class));
  }
  const own = vectorizedSpaces(definition).get(DEFAULT_VECTOR)?.module;
  if (own && modules.nameOf(own) !== modules.nameOf(name))
    throw invalid(`moduleConfig has multiple vectorizers: "${name}" beside the class's own, "${own}"`);
}

async function blaming(module: string, check: () => Promise<void>): Promise<void> {
  try {
    await check();
  } catch (error) {
    const code = error instanceof WeftError && error.code !== 'internal' ? error.code : 'invalid';
    throw new WeftError(code, `module '${module}': ${messageOf(error)}`);
  }
}
