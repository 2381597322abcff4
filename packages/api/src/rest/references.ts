import {WeftError} from '@weft/core';
import {readShape, struct} from '@weft/database';
import {z} from 'zod';
import {mapInSlices, stringifyList} from '../json/lists.ts';
import type {ApiOptions} from '../settings.ts';
import {batchResult} from './batch.ts';
import {NO_CONTENT, ok, type Route} from './call.ts';
import {addressOf} from './objects.ts';

const url = z
  .string()
  .regex(/^([a-z][a-z\d+.-]*:|\/|$)/i, 'must be a URI')
  .default('');
export const referenceJson = struct({beacon: url});
export const batchReferenceJson = struct({from: url, to: url, tenant: z.string().optional()});

const targetJson = referenceJson.transform(({beacon}) => beacon);
const targetsJson = z.array(targetJson);
const listJson = z.array(z.unknown());

export function referenceRoutes({env: {clock}, database}: ApiOptions): Route[] {
  const {references} = database.objects;

  const ofOneObject: Route['methods'] = {
    async POST(call) {
      const target = readShape(targetJson, await call.json(), 'reference');
      return ok(await references.add(addressOf(call), call.param('property'), target));
    },
    async PUT(call) {
      const targets = readShape(targetsJson, await call.json(), 'references');
      return ok(await references.replace(addressOf(call), call.param('property'), targets));
    },
    async DELETE(call) {
      const target = readShape(targetJson, await call.json(), 'reference');
      await references.remove(addressOf(call), call.param('property'), target);
      return NO_CONTENT;
    },
  };

  return [
    {path: '/objects/:collection/:id/references/:property', methods: ofOneObject},
    {path: '/objects/:id/references/:property', methods: ofOneObject},
    {
      path: '/batch/references',
      methods: {
        async POST(call) {
          const list = readShape(listJson, await call.json(), 'references');
          const inputs = await mapInSlices(clock, list, (json, at) =>
            readShape(batchReferenceJson, json, `references.${at}`),
          );
          const outcomes = await references.batch(inputs, call.consistency);
          const text = await stringifyList(clock, outcomes, (outcome, at) =>
            outcome instanceof WeftError
              ? {...inputs[at], result: batchResult(outcome)}
              : {...outcome, result: batchResult()},
          );
          return {status: 200, text};
        },
      },
    },
  ];
}
