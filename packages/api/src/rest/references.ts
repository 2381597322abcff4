import {WeftError} from '@weft/core';
import {readShape, struct} from '@weft/database';
import {z} from 'zod';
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
const batchJson = z.array(batchReferenceJson);

export function referenceRoutes({database}: ApiOptions): Route[] {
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
          const inputs = readShape(batchJson, await call.json(), 'references');
          const outcomes = await references.batch(inputs, call.consistency);
          return ok(
            outcomes.map((outcome, at) =>
              outcome instanceof WeftError
                ? {...inputs[at], result: batchResult(outcome)}
                : {...outcome, result: batchResult()},
            ),
          );
        },
      },
    },
  ];
}
