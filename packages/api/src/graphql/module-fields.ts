/** The fields of `_additional` that models fill: `rerank`, `generate`, and those that modules declare. */
import {invalid} from '@weft/core';
import type {Generate, ModelRequests, ModuleFields, ProviderChoice, Rerank} from '@weft/database';
import {isJsonObject} from '@weft/database';
import {getArgumentValues, getDirectiveValues, GraphQLIncludeDirective, GraphQLSkipDirective} from 'graphql';
import type {FieldNode, GraphQLObjectType, GraphQLResolveInfo} from 'graphql';
import {OWN_ADDITIONAL, type Row} from './additional.ts';
import {called, fieldsBelow} from './selection.ts';
import {ShapeTypes} from './shape-types.ts';
import type {Field, Fields, TypeNames} from './type-names.ts';

type Given = Readonly<Record<string, unknown>>;

interface GenerateArguments {
  readonly singleResult?: Given & {readonly prompt?: string};
  readonly groupedResult?: Given & {readonly task?: string; readonly properties?: readonly string[]};
}

/** All collections of a schema share these. The database refuses one that a collection has no module for. */
export function moduleFieldsOf(names: TypeNames, {generators, additional}: ModuleFields): Fields<Row> {
  const types = new ShapeTypes(names);
  const declared = additional.map(({name, arguments: given = {}, result}): [string, Field<Row>] => [
    name,
    {
      type: types.output(['additional', name], result),
      args: types.arguments([name], given),
      resolve: ({hit}) => hit.additional?.get(name),
    },
  ]);
  return {
    ...Object.fromEntries(declared),
    rerank: {
      type: types.output(['additional', 'reranker'], [{score: 'number'}]),
      args: types.arguments(['rerank'], {property: 'text', query: 'text'}),
      resolve: ({hit}) => [{score: hit.rerankScore}],
    },
    generate: generateField(types, generators),
  };
}

function generateField(types: ShapeTypes, generators: ModuleFields['generators']): Field<Row> {
  const each = (part: 'options' | 'usage'): object =>
    Object.fromEntries(generators.flatMap(one => (one[part] ? [[one.provider, one[part]]] : [])));
  return {
    type: types.output(['additional', 'generate'], {
      ...each('usage'),
      singleResult: 'text',
      groupedResult: 'text',
      error: 'text',
      debug: {prompt: 'text'},
    }),
    args: types.arguments(['generate'], {
      singleResult: {...each('options'), prompt: 'text', debug: 'boolean'},
      groupedResult: {...each('options'), task: 'text', properties: ['text'], debug: 'boolean'},
    }),
    resolve({hit: {generation: single}, generation: grouped}, given: GenerateArguments) {
      if (!single && !grouped) return null;
      // The first row has room for the usage and the prompt of only one of the two.
      const shown = given.singleResult?.debug ? single : given.groupedResult?.debug ? grouped : undefined;
      const {provider, usage} = (single ?? grouped)!;
      return {
        [provider]: usage,
        singleResult: single?.text,
        groupedResult: grouped?.text,
        error: (grouped?.error ?? single?.error)?.message,
        debug: shown && {prompt: shown.prompt},
      };
    },
  };
}

/** `fields` are those selected on an object of `type`. Models cost money, so a field that a directive skips asks none. */
export function modelRequestsOf(
  type: GraphQLObjectType,
  fields: readonly FieldNode[],
  info: GraphQLResolveInfo,
): ModelRequests {
  const isIncluded = (node: FieldNode): boolean =>
    getDirectiveValues(GraphQLSkipDirective, node, info.variableValues)?.if !== true &&
    getDirectiveValues(GraphQLIncludeDirective, node, info.variableValues)?.if !== false;
  const nodes = fieldsBelow(called(fields, '_additional').filter(isIncluded), info).filter(
    node => !OWN_ADDITIONAL.has(node.name.value) && isIncluded(node),
  );
  const declared = (type.getFields()._additional!.type as GraphQLObjectType).getFields();
  const asked = Array.from(
    Map.groupBy(nodes, node => node.name.value),
    ([name, same]) => {
      const all = same.map(
        node => plain(getArgumentValues(declared[name]!, node, info.variableValues)) as Given,
      );
      if (new Set(all.map(given => JSON.stringify(given))).size > 1)
        throw invalid(`a search takes one ${name}, and this has several with different arguments`);
      return {name, arguments: all[0]!};
    },
  );
  const [rerank, generate] = ['rerank', 'generate'].map(
    name => asked.find(one => one.name === name)?.arguments,
  );
  const additional = asked.filter(({name}) => name !== 'rerank' && name !== 'generate');
  return {
    rerank: rerank && ({property: '', ...rerank} satisfies Rerank),
    generate: generate && generateOf(generate),
    additional: additional.length ? additional : undefined,
  };
}

/** Without nulls, which count as absent, and with numbers for long integers. */
function plain(given: unknown): unknown {
  if (Array.isArray(given)) return given.filter(item => item !== null).map(plain);
  if (!isJsonObject(given)) return typeof given === 'bigint' ? Number(given) : given;
  return Object.fromEntries(
    Object.entries(given).flatMap(([name, value]) => (value === null ? [] : [[name, plain(value)]])),
  );
}

function generateOf({singleResult: single, groupedResult: grouped}: GenerateArguments): Generate {
  if (single && single.prompt === undefined) throw invalid('singleResult needs a prompt');
  if (grouped && grouped.task === undefined) throw invalid('groupedResult needs a task');
  return {
    single: single && {prompt: single.prompt!, provider: providerIn(single)},
    grouped: grouped && {
      task: grouped.task!,
      properties: grouped.properties,
      provider: providerIn(grouped),
    },
    keepsErrors: true,
  };
}

/** A provider's options are the only objects among the arguments. */
function providerIn(given: Given): ProviderChoice | undefined {
  const named = Object.entries(given).flatMap(([name, options]) =>
    isJsonObject(options) ? {name, options} : [],
  );
  if (named.length > 1)
    throw invalid(`a prompt or a task takes one provider, not ${named.map(({name}) => name).join(' and ')}`);
  return named[0];
}
