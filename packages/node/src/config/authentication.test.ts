import assert from 'node:assert/strict';
import {mkdtempSync, rmSync, writeFileSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {test} from 'node:test';
import {rootCertificates} from 'node:tls';
import {readConfig} from './config.ts';

const FLAGS = {host: '127.0.0.1', port: '8080', scheme: 'http'};
const KEYS = {APIKEY_ENABLED: 'true', APIKEY_ALLOWED_KEYS: 'hush-1, hush-2', APIKEY_USERS: 'ada,bo'};
const OIDC = {
  OIDC_ENABLED: 'true',
  OIDC_ISSUER: 'https://id.example',
  OIDC_CLIENT_ID: 'weft',
  OIDC_USERNAME_CLAIM: 'email',
};

const config = (short, flags = {}) =>
  readConfig(
    {...FLAGS, ...flags},
    Object.fromEntries(Object.entries(short).map(([name, value]) => [`AUTHENTICATION_${name}`, value])),
  );
const read = (short, flags) => config(short, flags).authentication;

function fileOf(t, content) {
  const directory = mkdtempSync(join(tmpdir(), 'weft-config-'));
  t.after(() => rmSync(directory, {recursive: true}));
  writeFileSync(join(directory, 'file'), content);
  return join(directory, 'file');
}

test('anonymous calls are let in until another way is switched on, or where that is asked for', () => {
  assert.equal(read({}).anonymous, true);
  for (const way of [KEYS, OIDC, {DB_USERS_ENABLED: 'true'}]) {
    assert.equal(read(way).anonymous, false);
    assert.equal(read({...way, ANONYMOUS_ACCESS_ENABLED: 'true'}).anonymous, true);
  }
});

test('each key has its user, or one user has them all', () => {
  const pairs = short => read(short).staticKeys.map(({user, key}) => `${user}=${key}`);
  assert.deepEqual(pairs(KEYS), ['ada=hush-1', 'bo=hush-2']);
  assert.deepEqual(pairs({...KEYS, APIKEY_USERS: 'ada'}), ['ada=hush-1', 'ada=hush-2']);
});

test('settings that contradict each other stop the start, and no key is quoted', () => {
  for (const [short, reason] of [
    [{ANONYMOUS_ACCESS_ENABLED: 'false'}, /nobody could call/],
    [{...KEYS, APIKEY_ALLOWED_KEYS: ''}, /needs AUTHENTICATION_APIKEY_ALLOWED_KEYS/],
    [{...KEYS, APIKEY_USERS: ''}, /needs AUTHENTICATION_APIKEY_USERS/],
    [{...KEYS, APIKEY_ALLOWED_KEYS: 'hush-1,,hush-2'}, /item 2 is empty/],
    [{...KEYS, APIKEY_ALLOWED_KEYS: 'hush-1,hush-1'}, /one key twice/],
    [{...KEYS, APIKEY_USERS: 'ada,bo,cy'}, /names 3 users for the 2/],
    [{...OIDC, OIDC_ISSUER: ''}, /needs AUTHENTICATION_OIDC_ISSUER/],
    [{...OIDC, OIDC_ISSUER: 'id.example'}, /must be an http or https URL/],
    [{...OIDC, OIDC_CLIENT_ID: ''}, /or else AUTHENTICATION_OIDC_SKIP_CLIENT_ID_CHECK/],
    [{...OIDC, OIDC_USERNAME_CLAIM: ''}, /needs AUTHENTICATION_OIDC_USERNAME_CLAIM/],
    [
      {...OIDC, OIDC_CERTIFICATE: rootCertificates[0], OIDC_INSECURE_SKIP_TLS_VERIFY: 'on'},
      /exclude each other/,
    ],
    [{...OIDC, OIDC_CERTIFICATE: 's3://bucket/ca.pem'}, /cannot be read from S3/],
    [{...OIDC, OIDC_CERTIFICATE: '-----BEGIN nothing'}, /must be certificates in PEM/],
  ]) {
    assert.throws(
      () => read(short),
      ({name, message}) => name === 'ConfigError' && reason.test(message) && !message.includes('hush'),
      String(reason),
    );
  }
});

test("the issuer's authority is given as it is, in a file or at an address", t => {
  const [pem] = rootCertificates;
  const trust = given => read({...OIDC, OIDC_CERTIFICATE: given}).oidc.trust;
  assert.deepEqual(trust(pem), {kind: 'authority', pem});
  assert.deepEqual(trust(fileOf(t, pem)), {kind: 'authority', pem});
  assert.deepEqual(trust('https://id.example/ca'), {kind: 'download', url: 'https://id.example/ca'});
});

test('the settings of a way that is switched off are reported', () => {
  const {authentication, ineffective} = config({...KEYS, APIKEY_ENABLED: 'false'});
  assert.deepEqual(authentication.staticKeys, []);
  assert.deepEqual(ineffective, ['AUTHENTICATION_APIKEY_ALLOWED_KEYS', 'AUTHENTICATION_APIKEY_USERS']);
});

test('the configuration file takes the same settings, and no key that would be read as another', t => {
  const yaml = keys => `authentication:
  apikey: {enabled: true, allowed_keys: ${keys}, users: [ada]}
  db_users: {enabled: true}
  oidc: {enabled: true, issuer: 'https://id.example', skip_client_id_check: true, username_claim: sub, scopes: [a, b]}`;
  const {anonymous, staticKeys, databaseUsers, oidc} = read({}, {configFile: fileOf(t, yaml('[hush]'))});
  assert.deepEqual(
    [anonymous, staticKeys, databaseUsers, oidc.audience, oidc.scopes],
    [false, [{user: 'ada', key: 'hush'}], true, undefined, ['a', 'b']],
  );
  for (const keys of ['["hu,sh"]', '[0012]'])
    assert.throws(() => read({}, {configFile: fileOf(t, yaml(keys))}), /quoted strings that hold no comma/);
});
