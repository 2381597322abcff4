import {Metadata} from '@grpc/grpc-js';

export const bearer = key => (key === undefined ? {} : {authorization: `Bearer ${key}`});

export function metadataOf(key) {
  const metadata = new Metadata();
  if (key !== undefined) metadata.set('authorization', `Bearer ${key}`);
  return metadata;
}

/** The variables for static keys, given by user. */
export const staticKeys = keys => ({
  AUTHENTICATION_APIKEY_ENABLED: 'true',
  AUTHENTICATION_APIKEY_USERS: Object.keys(keys).join(),
  AUTHENTICATION_APIKEY_ALLOWED_KEYS: Object.values(keys).join(),
});

/** The name of the user whom the node takes the key for, or else the status. */
export async function whoIs(node, key) {
  const {status, json} = await node.rest('GET', '/v1/users/own-info', undefined, bearer(key));
  return status === 200 ? json.username : status;
}
