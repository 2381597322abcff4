import {readShape, struct, type UserReport} from '@weft/database';
import {z} from 'zod';
import type {ApiOptions} from '../settings.ts';
import {NO_CONTENT, ok, withStatuses, type Route} from './call.ts';
import {misfit} from './errors.ts';

/** Clients read this time as "never", or as "not given". */
const NO_TIME = '0001-01-01T00:00:00.000Z';

export const newUserJson = struct({
  import: z.boolean().default(false),
  createTime: z.string().default(NO_TIME),
});
export const deactivationJson = struct({revoke_key: z.boolean().default(false)});

const dateTime = z.iso.datetime({offset: true});

function readTime(text: string): number | undefined {
  if (!dateTime.safeParse(text).success) throw misfit(400, 'createTime must be a time as RFC 3339 writes it');
  return Date.parse(text) === Date.parse(NO_TIME) ? undefined : Date.parse(text);
}

const timeJson = (ms: number | undefined): string =>
  ms === undefined ? NO_TIME : new Date(ms).toISOString();

const userJson = (user: UserReport): object => ({
  userId: user.name,
  dbUserType: user.kind === 'static' ? 'db_env_user' : 'db_user',
  active: user.active,
  roles: user.roles,
  createdAt: timeJson(user.createdAtMs),
  lastUsedAt: timeJson(user.lastUsedAtMs),
  apiKeyFirstLetters: user.keyFirstLetters || undefined,
});

export function userRoutes({database: {users}}: ApiOptions): Route[] {
  return [
    {
      path: '/users/own-info',
      methods: {
        GET() {
          const {name, groups, roles} = users.own();
          return ok({
            username: name,
            groups: groups.length ? groups : null,
            roles: roles.length ? roles : null,
          });
        },
      },
    },
    {
      path: '/users/db',
      methods: {GET: async call => ok((await users.list(call.flag('includeLastUsedTime'))).map(userJson))},
    },
    {
      path: '/users/db/:user',
      methods: {
        GET: async call =>
          ok(userJson(await users.get(call.param('user'), call.flag('includeLastUsedTime')))),
        POST: withStatuses({'already-exists': 409}, async call => {
          const body = readShape(newUserJson, (await call.optionalJson()) ?? {}, 'body');
          const name = call.param('user');
          const createdAtMs = readTime(body.createTime);
          const apikey = await (body.import ? users.import(name, createdAtMs) : users.create(name));
          return {status: 201, body: {apikey}};
        }),
        async DELETE(call) {
          await users.delete(call.param('user'));
          return NO_CONTENT;
        },
      },
    },
    {
      path: '/users/db/:user/rotate-key',
      methods: {POST: async call => ok({apikey: await users.rotate(call.param('user'))})},
    },
    {
      path: '/users/db/:user/activate',
      methods: {POST: async call => ok(await users.activate(call.param('user')))},
    },
    {
      path: '/users/db/:user/deactivate',
      methods: {
        async POST(call) {
          const body = readShape(deactivationJson, (await call.optionalJson()) ?? {}, 'body');
          return ok(await users.deactivate(call.param('user'), body.revoke_key));
        },
      },
    },
  ];
}
