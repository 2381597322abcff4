import type {ApiOptions} from '../settings.ts';
import {ok, type Route} from './call.ts';

export function tokenizeRoutes({database}: ApiOptions): Route[] {
  const {tokenizing} = database.schema;
  return [
    {path: '/tokenize', methods: {POST: async call => ok(await tokenizing.text(await call.json()))}},
    {
      path: '/schema/:collection/properties/:property/tokenize',
      methods: {
        POST: async call =>
          ok(await tokenizing.property(call.param('collection'), call.param('property'), await call.json())),
      },
    },
  ];
}
