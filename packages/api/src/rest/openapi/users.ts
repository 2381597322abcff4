import {z} from 'zod';
import {deactivationJson, newUserJson} from '../users.ts';
import {flag, json, model, parameter, text, texts, type Operations} from './model.ts';

const time = (description: string): z.ZodType => z.iso.datetime().describe(description);

const User = model(
  'User',
  z.object({
    userId: text,
    dbUserType: z.enum(['db_user', 'db_env_user']).describe('The second is a user with a static key.'),
    active: flag,
    roles: texts,
    createdAt: time('In the year 1 for a static user.'),
    lastUsedAt: time('In the year 1 if it was not asked for, or the user has never called.'),
    apiKeyFirstLetters: text.optional().describe('Shown to root users.'),
  }),
);

const ApiKey = model('ApiKey', z.object({apikey: text}), {description: 'It is not shown again.'});

const query = {includeLastUsedTime: parameter(flag, 'Whether to ask every node when the user last called.')};

export const USERS: Operations = {
  'GET /users/own-info': {
    id: 'getOwnUser',
    summary: 'Learn who the credentials belong to',
    reply: model(
      'OwnUser',
      z.object({username: text, groups: texts.nullable(), roles: z.array(json).nullable()}),
    ),
  },
  'GET /users/db': {id: 'listUsers', summary: 'List the database users', query, reply: [User]},
  'GET /users/db/{user}': {id: 'getUser', summary: 'Read a database user', query, reply: User},
  'POST /users/db/{user}': {
    id: 'createUser',
    summary: 'Create a database user with a new key, or import a static one',
    body: model('NewUser', newUserJson, {
      description:
        'With `import`, the static user of this name keeps its key, and may be given a `createTime`.',
    }),
    bodyIsOptional: true,
    status: 201,
    reply: ApiKey,
  },
  'DELETE /users/db/{user}': {id: 'deleteUser', summary: 'Delete a database user', status: 204},
  'POST /users/db/{user}/rotate-key': {id: 'rotateKey', summary: "Replace a user's key", reply: ApiKey},
  'POST /users/db/{user}/activate': {
    id: 'activateUser',
    summary: 'Let a deactivated user in again',
    description: 'The answer is 409 if it is active.',
  },
  'POST /users/db/{user}/deactivate': {
    id: 'deactivateUser',
    summary: 'Lock a user out, keeping its roles',
    description: 'The answer is 409 if it is not active.',
    body: model('Deactivation', deactivationJson, {
      description: 'A revoked key stays dead after activation.',
    }),
    bodyIsOptional: true,
  },
};
