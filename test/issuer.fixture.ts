// A real OpenID Connect provider on loopback.
import {generateKeyPairSync, randomUUID} from 'node:crypto';
import {once} from 'node:events';
import {createServer} from 'node:http';
import {createServer as createSecureServer} from 'node:https';
import {SignJWT} from 'jose';
import Provider from 'oidc-provider';

export const AUDIENCE = 'weft';
const CLIENT = {client_id: 'importer', client_secret: 'its-secret'};

export const newSigningKey = (kid = randomUUID()) => ({
  ...generateKeyPairSync('ec', {namedCurve: 'P-256'}).privateKey.export({format: 'jwk'}),
  kid,
  alg: 'ES256',
});

function providerOf(url, keys) {
  const client = {...CLIENT, grant_types: ['client_credentials'], redirect_uris: [], response_types: []};
  return new Provider(url, {
    clients: [{...client, id_token_signed_response_alg: 'ES256'}],
    jwks: {keys},
    ttl: {ClientCredentials: 600},
    extraTokenClaims: () => ({groups: ['loaders', 'staff']}),
    features: {
      devInteractions: {enabled: false},
      clientCredentials: {enabled: true},
      resourceIndicators: {
        defaultResource: () => `urn:${AUDIENCE}`,
        getResourceServerInfo: (_, resource) => ({
          scope: '',
          audience: resource.slice('urn:'.length),
          accessTokenFormat: 'jwt',
          jwt: {sign: {alg: 'ES256'}},
        }),
      },
    },
  });
}

/** It ends with the test. While `isDown` it accepts connections and answers nothing. */
export async function startIssuer(t, tls) {
  let serve;
  const handle = (request, response) => {
    issuer.requests++;
    if (!issuer.isDown) serve(request, response);
  };
  const server = tls ? createSecureServer(tls, handle) : createServer(handle);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  t.mock.method(console, 'warn', () => {});
  const url = `${tls ? 'https' : 'http'}://127.0.0.1:${server.address().port}`;

  const issuer = {
    url,
    requests: 0,
    isDown: false,
    /** It publishes these from now on, and signs with the first. */
    useKeys(...keys) {
      issuer.keys = keys;
      serve = providerOf(url, keys).callback();
    },
    /** A token that the provider itself makes, by the client credentials grant. */
    async grant(audience = AUDIENCE) {
      const reply = await fetch(`${url}/token`, {
        method: 'POST',
        headers: {authorization: `Basic ${btoa(`${CLIENT.client_id}:${CLIENT.client_secret}`)}`},
        body: new URLSearchParams({grant_type: 'client_credentials', resource: `urn:${audience}`}),
      });
      return (await reply.json()).access_token;
    },
    /** A token with claims that the provider would not give. */
    sign(claims = {}, key = issuer.keys[0], header = {kid: key.kid}) {
      const usual = {iss: url, aud: AUDIENCE, sub: 'ada', exp: Math.floor(Date.now() / 1000) + 600};
      return new SignJWT({...usual, ...claims}).setProtectedHeader({alg: 'ES256', ...header}).sign(key);
    },
    variables: {
      AUTHENTICATION_OIDC_ENABLED: 'true',
      AUTHENTICATION_OIDC_ISSUER: url,
      AUTHENTICATION_OIDC_CLIENT_ID: AUDIENCE,
      AUTHENTICATION_OIDC_USERNAME_CLAIM: 'sub',
      AUTHENTICATION_OIDC_GROUPS_CLAIM: 'groups',
    },
  };
  issuer.useKeys(newSigningKey());
  return issuer;
}
