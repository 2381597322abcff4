import {parseUuid} from '@weft/core';
import {anyInteger, dictionary, readShape, struct, type Classification, type Where} from '@weft/database';
import {z} from 'zod';
import {timeToJson} from '../json/classification.ts';
import {whereFromJson} from '../json/where.ts';
import type {ApiOptions} from '../settings.ts';
import {echoOf, filterJson} from './batch.ts';
import {ok, withStatuses, type Call, type Route} from './call.ts';
import type {Reply} from './errors.ts';

const names = z.array(z.string()).default([]);

export const classificationJson = struct({
  class: z.string().default(''),
  type: z.string().optional(),
  classifyProperties: names,
  basedOnProperties: names,
  settings: dictionary(z.unknown()).optional(),
  filters: struct({
    sourceWhere: filterJson.optional(),
    trainingSetWhere: filterJson.optional(),
    targetWhere: filterJson.optional(),
  }).optional(),
});

const knnSettings = struct({k: anyInteger.optional()});

const REFUSED = {invalid: 400, unsupported: 400, 'not-found': 400};

function classificationToJson({
  id,
  collection,
  properties,
  basedOn,
  type,
  settings,
  filters,
  startedAtMs,
  end,
}: Classification): object {
  return {
    id,
    class: collection,
    type,
    classifyProperties: properties,
    basedOnProperties: basedOn,
    settings,
    filters,
    status: !end ? 'running' : end.error ? 'failed' : 'completed',
    error: end?.error && `classification failed: ${end.error}`,
    meta: {
      started: timeToJson(startedAtMs),
      ...(end && {
        completed: timeToJson(end.atMs),
        count: end.succeeded + end.failed,
        countSucceeded: end.succeeded,
        countFailed: end.failed,
      }),
    },
  };
}

export function classificationRoutes({env, database: {classifications}}: ApiOptions): Route[] {
  const optionalWhere = async (json: unknown): Promise<Where | undefined> =>
    json === undefined ? json : whereFromJson(json, env.clock);

  async function start(call: Call): Promise<Reply> {
    const {filters, ...body} = readShape(classificationJson, await call.json(), 'body');
    const classification = await classifications.start({
      collection: body.class,
      type: body.type || undefined,
      properties: body.classifyProperties,
      basedOn: body.basedOnProperties,
      k: readShape(knnSettings, body.settings ?? {}, 'body.settings').k,
      settings: body.settings,
      sourceWhere: await optionalWhere(filters?.sourceWhere),
      trainingWhere: await optionalWhere(filters?.trainingSetWhere),
      targetWhere: await optionalWhere(filters?.targetWhere),
      filters:
        filters && Object.fromEntries(Object.entries(filters).map(([name, where]) => [name, echoOf(where)])),
    });
    return {status: 201, body: classificationToJson(classification)};
  }

  async function get(call: Call): Promise<Reply> {
    const id = parseUuid(call.param('id'));
    return id ? ok(classificationToJson(await classifications.get(id))) : {status: 404};
  }

  return [
    {path: '/classifications', methods: {POST: withStatuses(REFUSED, start)}},
    {path: '/classifications/:id', methods: {GET: get}},
  ];
}
