import assert from 'node:assert/strict';
import {Client, credentials, status} from '@grpc/grpc-js';
import {wire} from '../packages/api/src/grpc/protocol.ts';
import {bearer, metadataOf, staticKeys} from './authentication.fixture.ts';
import {startTestNode} from './node.fixture.ts';

export const RBAC = {
  ...staticKeys({boss: 'boss-key', clerk: 'clerk-key'}),
  AUTHENTICATION_DB_USERS_ENABLED: 'true',
  AUTHORIZATION_RBAC_ENABLED: 'true',
  AUTHORIZATION_RBAC_ROOT_USERS: 'boss',
};

/** `allow('read_data', {collection: 'Book'})`, as a client writes it. */
export const allow = (action, targets = {}) => ({action, [action.split('_').at(-1)]: targets});

/** A client of the node with one key. */
export function callerOf(node, key) {
  const rest = (method, path, body) => node.rest(method, `/v1${path}`, body, bearer(key));
  return {
    key,
    rest,
    status: async (...request) => (await rest(...request)).status,
    async ok(...request) {
      const {status, text, json} = await rest(...request);
      assert.ok(status < 300, `${request[0]} ${request[1]}: ${status} ${text}`);
      return json;
    },
    /** The reply, or `{code, details}` with the name of the code. */
    grpc: (method, request) =>
      new Promise(resolve => {
        node.channel.makeUnaryRequest(
          `/weaviate.v1.Weaviate/${method}`,
          fields => Buffer.from(wire[`${method}Request`].encode(fields).finish()),
          bytes => wire[`${method}Reply`].decode(bytes),
          request,
          metadataOf(key),
          (error, reply) => resolve(error ? {code: status[error.code], details: error.details} : reply),
        );
      }),
  };
}

/** A node with RBAC. `root` is a caller, and `user` makes one that has just the permissions given. */
export async function startRbacNode(variables = {}) {
  const started = await startTestNode({...RBAC, ...variables});
  const channel = new Client(`127.0.0.1:${started.grpcPort}`, credentials.createInsecure());
  const node = {...started, channel};
  const root = callerOf(node, 'boss-key');
  let count = 0;

  /** Its role has its name. */
  async function user(...permissions) {
    const name = `user${++count}`;
    const {apikey} = await root.ok('POST', `/users/db/${name}`);
    await root.ok('POST', '/authz/roles', {name, permissions});
    await root.ok('POST', `/authz/users/${name}/assign`, {roles: [name], userType: 'db'});
    return {...callerOf(node, apikey), name};
  }

  return {...node, root, user, stop: () => (channel.close(), started.stop())};
}
