/** The messages that ask a model to write about hits, and those that carry what models gave. */
import {invalid} from '@weft/core';
import type {Generate, Generation, ProviderChoice, QueryResult} from '@weft/database';
import {isJsonObject} from '@weft/database';
import Long from 'long';
import {enumReader, wire, type weaviate} from './protocol.ts';

type Asked = weaviate.v1.GenerativeSearch.Single | weaviate.v1.GenerativeSearch.Grouped;

const {ReasoningEffort, Verbosity} = wire.GenerativeOpenAI;

/** The options whose names differ from those of their fields. */
const OPTION_NAMES: Readonly<Record<string, string>> = {
  baseUrl: 'baseURL',
  logProbs: 'logprobs',
  topLogProbs: 'topLogprobs',
};

const ENUMS: Readonly<Record<string, (value: number) => string | undefined>> = {
  reasoningEffort: enumReader('reasoning effort', [
    [ReasoningEffort.REASONING_EFFORT_MINIMAL, 'minimal'],
    [ReasoningEffort.REASONING_EFFORT_LOW, 'low'],
    [ReasoningEffort.REASONING_EFFORT_MEDIUM, 'medium'],
    [ReasoningEffort.REASONING_EFFORT_HIGH, 'high'],
  ]),
  verbosity: enumReader('verbosity', [
    [Verbosity.VERBOSITY_LOW, 'low'],
    [Verbosity.VERBOSITY_MEDIUM, 'medium'],
    [Verbosity.VERBOSITY_HIGH, 'high'],
  ]),
};

const isOlderForm = (search: weaviate.v1.GenerativeSearch): boolean =>
  !search.single && !search.grouped && Boolean(search.singleResponsePrompt || search.groupedResponseTask);

/** Clients send an empty message for a generating search that has no prompt. */
export function readGenerate(search: weaviate.v1.GenerativeSearch): Generate | undefined {
  const {single, grouped, singleResponsePrompt: prompt, groupedResponseTask: task} = search;
  if (!isOlderForm(search)) {
    if (!single && !grouped) return undefined;
    return {
      single: single ? {prompt: single.prompt, provider: readProvider(single)} : undefined,
      grouped: grouped
        ? {task: grouped.task, properties: grouped.properties?.values, provider: readProvider(grouped)}
        : undefined,
    };
  }
  return {
    single: prompt ? {prompt} : undefined,
    grouped: task ? {task, properties: search.groupedProperties} : undefined,
  };
}

function readProvider({queries}: Asked): ProviderChoice | undefined {
  if (queries.length > 1) throw invalid(`a prompt or a task takes one provider, not ${queries.length}`);
  const name = queries[0]?.kind;
  if (!name) return undefined;
  const options = Object.entries(queries[0]![name]!).flatMap(([field, given]): [string, unknown][] => {
    const value = Object.hasOwn(ENUMS, field) ? ENUMS[field]!(given as number) : readOption(given);
    return value === undefined || field.startsWith('$') ? [] : [[OPTION_NAMES[field] ?? field, value]];
  });
  return {name, options: Object.fromEntries(options)};
}

/** An empty text or list leaves the collection's setting in force. */
function readOption(value: unknown): unknown {
  if (value instanceof wire.TextArray) return value.values.length ? value.values : undefined;
  return Long.isLong(value) ? value.toNumber() : value === '' ? undefined : value;
}

/** Adds to a reply that has been written from the same result. */
export function withModelResults(
  reply: weaviate.v1.SearchReply.$Properties,
  {hits, groups, generation: grouped}: QueryResult,
  search: weaviate.v1.GenerativeSearch | null,
): weaviate.v1.SearchReply.$Properties {
  const older = search !== null && isOlderForm(search);
  hits.forEach(({rerankScore: score, generation}, at) => {
    const written = generation && writeGeneration(generation, search!.single);
    if (groups) {
      const rerank = score === undefined ? undefined : {score};
      Object.assign(reply.groupByResults![at]!, {
        rerank,
        generativeResult: written,
        generative: written?.values![0],
      });
      return;
    }
    const result = reply.results![at]!;
    if (score !== undefined) Object.assign(result.metadata!, {rerankScore: score, rerankScorePresent: true});
    if (generation && older)
      Object.assign(result.metadata!, {generative: generation.text, generativePresent: true});
    // Clients expect an entry for each hit, also where there is only a task.
    else if (search && !older) result.generative = written ?? {values: [{}]};
  });
  if (!search) return reply;
  return {
    ...reply,
    generativeGroupedResults: grouped && !older ? writeGeneration(grouped, search.grouped) : undefined,
    // The TypeScript client reads the newer field only if this one is present and empty, and never with groups.
    generativeGroupedResult: older || groups ? (grouped?.text ?? '') : '',
  };
}

function writeGeneration(
  {provider, prompt, text, usage}: Generation,
  asked: Asked | null,
): weaviate.v1.GenerativeResult.$Properties {
  const reply: weaviate.v1.GenerativeReply.$Properties = {result: text};
  if (asked?.debug) reply.debug = {fullPrompt: prompt};
  if (asked?.queries[0]?.returnMetadata) reply.metadata = usage ? {[provider]: writeUsage(usage)} : {};
  return {values: [reply]};
}

/** A usage has the names of GraphQL's fields. The messages have them in camel case, and nothing for a `meta` around. */
function writeUsage(usage: unknown): unknown {
  if (!isJsonObject(usage)) return usage;
  if (usage.meta) return writeUsage(usage.meta);
  return Object.fromEntries(
    Object.entries(usage).map(([name, inner]) => [
      name.replace(/_(\w)/g, (_, letter: string) => letter.toUpperCase()),
      writeUsage(inner),
    ]),
  );
}
