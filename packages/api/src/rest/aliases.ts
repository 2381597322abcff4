import {readShape, struct, type Alias} from '@weft/database';
import {z} from 'zod';
import type {ApiOptions} from '../settings.ts';
import {NO_CONTENT, ok, type Route} from './call.ts';

export const aliasJson = struct({alias: z.string().default(''), class: z.string().default('')});
export const aliasTargetJson = struct({class: z.string().default('')});

const aliasToJson = ({name, collection}: Alias): object => ({alias: name, class: collection});

export function aliasRoutes({database: {aliases, access}}: ApiOptions): Route[] {
  return [
    {
      path: '/aliases',
      methods: {
        GET: async call =>
          ok({
            aliases: access.withholds('aliases')
              ? null
              : (await aliases.list(call.query('class'))).map(aliasToJson),
          }),
        async POST(call) {
          const body = readShape(aliasJson, await call.json(), 'body');
          return ok(aliasToJson(await aliases.create(body.alias, body.class)));
        },
      },
    },
    {
      path: '/aliases/:alias',
      methods: {
        GET: async call => ok(aliasToJson(await aliases.get(call.param('alias')))),
        async PUT(call) {
          const body = readShape(aliasTargetJson, await call.json(), 'body');
          return ok(aliasToJson(await aliases.move(call.param('alias'), body.class)));
        },
        async DELETE(call) {
          await aliases.delete(call.param('alias'));
          return NO_CONTENT;
        },
      },
    },
  ];
}
