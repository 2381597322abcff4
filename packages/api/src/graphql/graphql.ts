/**
 * GraphQL through the reference library. A query is checked against a schema of just the collections that it
 * names, built when first needed, so neither a query nor a change of schema costs more with a thousand collections.
 */
import {invalid, typeOf, WeftError, type Clock, type CollectionDefinition} from '@weft/core';
import type {Database, ModuleFields} from '@weft/database';
import {execute, GraphQLError, parse, validate, type DocumentNode, type GraphQLSchema} from 'graphql';
import {LRUCache} from 'lru-cache';
import {stringifyInSlices} from '../json/lists.ts';
import {stringifyJson} from '../json/text.ts';
import {createIntrospector} from './introspection.ts';
import {Pacer} from './pacer.ts';
import type {GraphqlRequest} from './request.ts';
import {buildSchema} from './schema.ts';
import {survey, type Survey} from './survey.ts';

export interface Graphql {
  /** Gives JSON text. A fault in the query is part of the result, under `errors`. */
  execute(request: GraphqlRequest): Promise<string>;
}

/** Room for a multi-vector of a few hundred long vectors, written out. */
const MAX_TOKENS = 500_000;
/** The library reads the text from its start for each place that an error names, so a longer one gets no places. */
const MOST_LOCATED_CHARACTERS = 50_000;
const CACHED_COLLECTIONS = 2000;
/** Each takes a few milliseconds to introspect. */
const MOST_INTROSPECTED_IN_PLACE = 8;
/** A query that also reads data cannot go to another thread, and would hold this one for seconds. */
const MOST_INTROSPECTED_WITH_DATA = 100;

interface Built {
  readonly definitions: readonly CollectionDefinition[];
  readonly schema: GraphQLSchema;
}

export function createGraphql(database: Database, clock: Clock): Graphql {
  const source = {queries: database.queries, settings: database.settings, clock};
  const cache = new LRUCache<string, Built>({
    maxSize: CACHED_COLLECTIONS,
    sizeCalculation: built => Math.min(built.definitions.length, CACHED_COLLECTIONS / 2),
  });

  const introspect = createIntrospector();

  function schemaFor(
    {names, introspects, readsData}: Survey,
    offered: ModuleFields | undefined,
  ): GraphQLSchema {
    const all = database.schema.definitions();
    if (!all.length) throw invalid('there is nothing to query yet: create a collection first');
    if (introspects && readsData && all.length > MOST_INTROSPECTED_WITH_DATA) {
      throw invalid(
        `with more than ${MOST_INTROSPECTED_WITH_DATA} collections, __schema and __type need a query of their own`,
      );
    }
    const aliases = database.aliases.known().filter(({name}) => introspects || names.has(name));
    const named = introspects
      ? all
      : withTargets(all, new Set([...names, ...aliases.map(({collection}) => collection)]));
    // With none named, any one will do to tell the client what is wrong with its query.
    const definitions = named.length ? named : all.slice(0, 1);

    const key = [
      offered ? '+' : '',
      ...definitions.map(definition => definition.class),
      ...aliases.map(({name, collection}) => `${name}=${collection}`),
    ].join();
    const cached = cache.get(key);
    if (cached?.definitions.every((definition, at) => definition === definitions[at])) return cached.schema;
    const schema = buildSchema(source, definitions, aliases, offered);
    cache.set(key, {definitions, schema});
    return schema;
  }

  async function run(request: GraphqlRequest): Promise<string> {
    const {query, variables, operationName} = request;
    const document = parseQuery(query);
    const surveyed = survey(document);
    const offered =
      surveyed.needsModules || surveyed.introspects ? await database.queries.moduleFields() : undefined;
    if (surveyed.introspects && !surveyed.readsData) {
      const definitions = await database.schema.list();
      if (definitions.length > MOST_INTROSPECTED_IN_PLACE)
        return introspect({request, definitions, aliases: database.aliases.known(), offered});
    }
    let schema = schemaFor(surveyed, offered);
    let errors = validate(schema, document);
    if (errors.length) {
      // What the query names may just have been created through another node.
      await database.schema.list();
      const current = schemaFor(surveyed, offered);
      if (current !== schema) errors = validate((schema = current), document);
    }
    if (errors.length) return stringifyJson({errors: errors.map(withCause)});
    return stringifyInSlices(
      clock,
      await execute({
        schema,
        document,
        variableValues: variables,
        operationName,
        contextValue: new Pacer(clock),
      }),
    );
  }

  return {
    execute: request =>
      run(request).catch((error: unknown) => {
        if (error instanceof GraphQLError) return stringifyJson({errors: [error]});
        if (error instanceof WeftError) return stringifyJson({errors: [{message: error.message}]});
        throw error;
      }),
  };
}

/** The library says no more than this when it gives up on checking that fields can be merged. */
const withCause = (error: GraphQLError): GraphQLError =>
  error.message === 'Validation aborted.'
    ? new GraphQLError('the query selects the same fields too many times to be checked')
    : error;

/** The collections that a query names, and those that the references it names can lead to. */
function withTargets(
  all: readonly CollectionDefinition[],
  names: ReadonlySet<string>,
): CollectionDefinition[] {
  const named = all.filter(definition => names.has(definition.class));
  const targets = new Set(
    named.flatMap(({properties}) =>
      properties.flatMap(property =>
        names.has(property.name) && typeOf(property).base === 'reference' ? property.dataType : [],
      ),
    ),
  );
  return targets.size ? all.filter(({class: name}) => names.has(name) || targets.has(name)) : named;
}

function parseQuery(query: string): DocumentNode {
  try {
    return parse(query, {maxTokens: MAX_TOKENS, noLocation: query.length > MOST_LOCATED_CHARACTERS});
  } catch (error) {
    throw error instanceof RangeError ? invalid('the query is nested too deeply to be read') : error;
  }
}
