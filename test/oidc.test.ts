import assert from 'node:assert/strict';
import {once} from 'node:events';
import {readFileSync} from 'node:fs';
import {createServer} from 'node:http';
import {test} from 'node:test';
import {Authenticator} from '@weft/auth';
import {systemClock, testEnvironment} from '@weft/core';
import {readConfig} from '@weft/node';
import {decodeJwt, SignJWT, UnsecuredJWT} from 'jose';
import weaviate from 'weaviate-client';
import {bearer, staticKeys, whoIs} from './authentication.fixture.ts';
import {newAuthority} from './certificates.fixture.ts';
import {newSigningKey, startIssuer} from './issuer.fixture.ts';
import {launchNode, scratchDirectory} from './logged-node.fixture.ts';
import {until} from './support.fixture.ts';

const inSeconds = seconds => Math.floor(Date.now() / 1000) + seconds;

/** An authenticator alone, whose timers fire when they are skipped over. `ask` gives a name, or an error's code. */
async function startAlone(t, variables) {
  const timers = new Set();
  let skippedMs = 0;
  const clock = {
    ...systemClock,
    now: () => Date.now() + skippedMs,
    monotonic: () => performance.now() + skippedMs,
    after(delayMs, action) {
      const cancelTimer = systemClock.after(delayMs, () => timer.fire());
      const cancel = () => (cancelTimer(), timers.delete(timer));
      const timer = {atMs: clock.monotonic() + delayMs, fire: () => (cancel(), action())};
      timers.add(timer);
      return cancel;
    },
  };
  function skip(ms) {
    skippedMs += ms;
    for (const timer of [...timers]) if (timer.atMs <= clock.monotonic()) timer.fire();
  }
  const {authentication: settings} = readConfig({host: '127.0.0.1', port: '0', scheme: 'http'}, variables);
  const authenticator = await Authenticator.start({
    env: testEnvironment({clock}),
    settings,
    peers: {handle() {}},
  });
  t.after(() => authenticator.stop());
  const ask = async token =>
    authenticator.authenticate(await token).then(
      ({name}) => name,
      ({code}) => code,
    );
  return {ask, skip};
}

test('a node with an issuer and a static key', async t => {
  const [issuer, stranger] = [await startIssuer(t), await startIssuer(t)];
  const node = await launchNode(t, {
    ...issuer.variables,
    ...staticKeys({bo: 'key.with.dots'}),
    AUTHENTICATION_OIDC_SCOPES: 'openid,email',
    LOG_LEVEL: 'debug',
  });
  await node.ready();
  const own = async token =>
    (await node.rest('GET', '/v1/users/own-info', undefined, bearer(await token))).json;

  await t.test('tells anyone where to sign in', async () => {
    const about = await node.ok('GET', '/v1/.well-known/openid-configuration');
    const href = `${issuer.url}/.well-known/openid-configuration`;
    assert.deepEqual(about, {href, clientId: 'weft', scopes: ['openid', 'email']});
  });

  await t.test("takes both, and reads a token's user and groups", async () => {
    assert.deepEqual(await own(issuer.grant()), {
      username: 'importer',
      groups: ['loaders', 'staff'],
      roles: null,
    });
    assert.deepEqual((await own(issuer.sign({groups: 'one', aud: ['other', 'weft']}))).groups, ['one']);
    assert.deepEqual((await own(issuer.sign({groups: [1, 'two'], nbf: inSeconds(60)}))).groups, ['two']);
    assert.equal(await whoIs(node, 'key.with.dots'), 'bo');
  });

  await t.test('serves the published client with a token, over gRPC too', async () => {
    const authCredentials = new weaviate.AuthAccessTokenCredentials({
      accessToken: await issuer.grant(),
      expiresIn: 600,
    });
    const client = await weaviate.connectToLocal({
      host: '127.0.0.1',
      port: node.port,
      grpcPort: node.grpcPort,
      authCredentials,
    });
    const notes = await client.collections.create({name: 'Note'});
    assert.deepEqual((await notes.query.fetchObjects()).objects, []);
    await client.close();
  });

  await t.test('refuses every other token with its reason, and repeats none', async () => {
    const good = await issuer.grant();
    const [header, , signature] = good.split('.');
    const altered = Buffer.from(JSON.stringify({...decodeJwt(good), sub: 'root'})).toString('base64url');
    const [{kid, x}] = issuer.keys;
    const cases = [
      [issuer.sign({exp: inSeconds(-1)}), /expired/],
      [issuer.sign({exp: inSeconds(-3600)}), /expired/],
      [issuer.sign({exp: undefined}), /no time of expiry/],
      [issuer.sign({nbf: inSeconds(3600)}), /not valid yet/],
      [issuer.grant('elsewhere'), /not meant for/],
      [issuer.sign({iss: stranger.url}), /not from the configured issuer/],
      [issuer.sign({sub: 7}), /no user name/],
      [stranger.grant(), /none of the issuer's keys/],
      [issuer.sign({}, newSigningKey(kid)), /none of the issuer's keys/],
      [`${header}.${altered}.${signature}`, /none of the issuer's keys/],
      [new UnsecuredJWT(decodeJwt(good)).encode(), /not signed with a public-key/],
      [
        new SignJWT(decodeJwt(good)).setProtectedHeader({alg: 'HS256', kid}).sign(Buffer.from(x)),
        /not signed with/,
      ],
      ['not.a.token', /cannot be read/],
    ];
    await Promise.all(
      cases.map(async ([token, reason]) => {
        const {code, message} = await own(token);
        assert.equal(code, 401, String(reason));
        assert.match(message, reason);
      }),
    );
    assert.doesNotMatch(JSON.stringify(node.lines), /eyJ/);
  });
});

test('a node whose issuer hangs starts, serves its keys, and stops', async t => {
  const issuer = await startIssuer(t);
  issuer.isDown = true;
  const node = await launchNode(t, {...issuer.variables, ...staticKeys({bo: 'its-key'})});
  await node.ready();
  assert.equal(await whoIs(node, 'its-key'), 'bo');
});

test('a new signing key works at once, and a withdrawn one ends with the next reading', async t => {
  const issuer = await startIssuer(t);
  const {ask, skip} = await startAlone(t, issuer.variables);
  const [first, second] = [issuer.keys[0], newSigningKey()];
  const old = await issuer.grant();
  assert.equal(await ask(old), 'importer');
  skip(1000);
  issuer.useKeys(second, first);
  assert.deepEqual([await ask(issuer.grant()), await ask(old)], ['importer', 'importer']);
  for (const key of [first, second]) assert.equal(await ask(issuer.sign({}, key, {})), 'ada');
  issuer.useKeys(second);
  skip(300_000);
  await until('the old token is refused', async () => (await ask(old)) === 'unauthenticated');
});

test('a token that was remembered still expires', async t => {
  const issuer = await startIssuer(t);
  const {ask, skip} = await startAlone(t, issuer.variables);
  const token = issuer.sign({exp: inSeconds(100)});
  assert.equal(await ask(token), 'ada');
  skip(100_000);
  assert.equal(await ask(token), 'unauthenticated');
});

test('tokens work as soon as the issuer has been reached once, and then without it', async t => {
  const issuer = await startIssuer(t);
  issuer.isDown = true;
  const {ask, skip} = await startAlone(t, issuer.variables);
  async function askWhileItHangs(token) {
    let verdict;
    void ask(token).then(given => (verdict = given));
    return until('it gives up', () => (skip(4000), verdict));
  }
  assert.equal(await askWhileItHangs(issuer.sign()), 'unavailable');
  issuer.isDown = false;
  await until('it has the keys', async () => (skip(4000), (await ask(issuer.sign())) === 'ada'));
  issuer.isDown = true;
  skip(1000);
  assert.equal(await askWhileItHangs(issuer.sign({}, newSigningKey())), 'unauthenticated');
  assert.equal(await ask(issuer.sign({sub: 'bo', exp: inSeconds(3600)})), 'bo');
});

test('many tokens of unknown keys cost the issuer a few readings', async t => {
  const issuer = await startIssuer(t);
  const {ask} = await startAlone(t, issuer.variables);
  await ask(issuer.sign());
  const tokens = await Promise.all(Array.from({length: 50}, () => issuer.sign({}, newSigningKey())));
  const before = issuer.requests;
  assert.deepEqual(new Set(await Promise.all(tokens.map(ask))), new Set(['unauthenticated']));
  assert.equal(issuer.requests - before, 2);
});

test('the keys can be read without discovery, and the audience left unchecked', async t => {
  const issuer = await startIssuer(t);
  const {ask} = await startAlone(t, {
    ...issuer.variables,
    AUTHENTICATION_OIDC_ISSUER: 'only-a-name',
    AUTHENTICATION_OIDC_JWKS_URL: `${issuer.url}/jwks`,
    AUTHENTICATION_OIDC_SKIP_CLIENT_ID_CHECK: 'true',
  });
  assert.equal(await ask(issuer.sign({iss: 'only-a-name', aud: 'elsewhere'})), 'ada');
  assert.equal(await ask(issuer.sign()), 'unauthenticated');
});

test('an issuer that calls itself by another name is not believed', async t => {
  const issuer = await startIssuer(t);
  const {ask} = await startAlone(t, {...issuer.variables, AUTHENTICATION_OIDC_ISSUER: `${issuer.url}/`});
  assert.equal(await ask(issuer.sign({iss: `${issuer.url}/`})), 'unavailable');
});

test("the issuer's certificate is checked against the authority that is given", async t => {
  const directory = scratchDirectory(t);
  const authority = newAuthority(directory, 'root');
  const {cert, key} = authority.issue('issuer', 'IP:127.0.0.1');
  const issuer = await startIssuer(t, {cert: readFileSync(cert), key: readFileSync(key)});
  const pem = readFileSync(authority.ca, 'utf8');
  const shelf = createServer(({url}, response) =>
    url === '/ca' ? response.end(pem) : response.writeHead(302, {location: '/ca'}).end(),
  );
  await once(shelf.listen(0, '127.0.0.1'), 'listening');
  t.after(() => shelf.close().closeAllConnections());

  const cases = [
    [{}, 'unavailable'],
    [{AUTHENTICATION_OIDC_CERTIFICATE: newAuthority(directory, 'other').ca}, 'unavailable'],
    [{AUTHENTICATION_OIDC_CERTIFICATE: pem}, 'ada'],
    [{AUTHENTICATION_OIDC_CERTIFICATE: `http://127.0.0.1:${shelf.address().port}/moved`}, 'ada'],
    [{AUTHENTICATION_OIDC_INSECURE_SKIP_TLS_VERIFY: 'true'}, 'ada'],
  ];
  await Promise.all(
    cases.map(async ([trust, verdict]) => {
      const {ask} = await startAlone(t, {...issuer.variables, ...trust});
      assert.equal(await ask(issuer.sign()), verdict, Object.keys(trust).join());
    }),
  );
});
