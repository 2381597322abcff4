import assert from 'node:assert/strict';
import {test} from 'node:test';
import {policyOf} from '@weft/auth';
import {SchemaMachine} from '@weft/schema-fsm';
import {readConfig} from './config.ts';

const KEYS = {
  AUTHENTICATION_APIKEY_ENABLED: 'true',
  AUTHENTICATION_APIKEY_ALLOWED_KEYS: 'one,two',
  AUTHENTICATION_APIKEY_USERS: 'ada,bo',
};
const OIDC = {
  AUTHENTICATION_OIDC_ENABLED: 'true',
  AUTHENTICATION_OIDC_ISSUER: 'https://id.example',
  AUTHENTICATION_OIDC_CLIENT_ID: 'weft',
  AUTHENTICATION_OIDC_USERNAME_CLAIM: 'email',
};

function config(short, others = KEYS) {
  const own = Object.entries(short).map(([name, value]) => [`AUTHORIZATION_${name}`, value]);
  return readConfig(
    {host: '127.0.0.1', port: '8080', scheme: 'http'},
    {...others, ...Object.fromEntries(own)},
  );
}

/** Gives a function that says what a caller may do: `write`, `read` or `nothing`. */
function powers(...settings) {
  const policy = policyOf(config(...settings).authorization, new SchemaMachine().state.roles);
  return (kind, name, ...groups) => {
    const rights = policy.rightsOf({kind, name, groups});
    if (rights.allows({action: 'delete_data'})) return 'write';
    return rights.allows({action: 'read_data'}) ? 'read' : 'nothing';
  };
}

test('the admin list goes by users and groups, and can name the anonymous caller', () => {
  const of = powers({
    ADMINLIST_ENABLED: 'true',
    ADMINLIST_USERS: 'ada',
    ADMINLIST_READONLY_USERS: 'bo, anonymous',
    ADMINLIST_GROUPS: 'ops',
    ADMINLIST_READONLY_GROUPS: 'audit',
  });
  assert.deepEqual([of('db', 'ada'), of('oidc', 'bo', 'ops')], ['write', 'write']);
  assert.deepEqual(
    [of('db', 'bo'), of('oidc', 'cy', 'audit'), of('anonymous', 'anonymous')],
    ['read', 'read', 'read'],
  );
  assert.deepEqual([of('db', 'ops'), of('oidc', 'cy', 'ada')], ['nothing', 'nothing']);
});

test('the older names mean the same as the newer', () => {
  const newer = config(
    {RBAC_ENABLED: 'true', RBAC_ROOT_USERS: 'ada'},
    {...KEYS, EXPERIMENTAL_AUTHORIZATION_RBAC_READONLY_USERS: 'bo'},
  );
  const older = config({ENABLE_RBAC: 'true', ADMIN_USERS: 'ada', VIEWER_USERS: 'bo'});
  assert.deepEqual(older.authorization, newer.authorization);
  assert.deepEqual(
    older.authorization.configured.map(({roles}) => roles),
    [['root'], ['viewer']],
  );
  assert.deepEqual(older.ineffective, []);
});

test('the name of a root makes no root of a database user', () => {
  const settings = {
    RBAC_ENABLED: 'true',
    RBAC_ROOT_USERS: 'ada,cy',
    RBAC_ROOT_GROUPS: 'ops',
    RBAC_READONLY_GROUPS: 'audit',
  };
  const of = powers(settings, {...KEYS, ...OIDC});
  assert.deepEqual([of('db', 'ada'), of('oidc', 'cy'), of('oidc', 'di', 'ops')], ['write', 'write', 'write']);
  assert.deepEqual(
    [of('db', 'cy'), of('oidc', 'ops'), of('oidc', 'di', 'audit')],
    ['nothing', 'nothing', 'read'],
  );
});

test('settings that contradict each other stop the start', () => {
  const list = {ADMINLIST_ENABLED: 'true'};
  for (const [reason, ...settings] of [
    [/AUTHORIZATION_ENABLE_RBAC and AUTHORIZATION_ADMINLIST_ENABLED exclude/, {...list, ENABLE_RBAC: 'true'}],
    [/anonymous access/, {RBAC_ENABLED: 'true'}, {}],
    [/anonymous access/, {RBAC_ENABLED: 'true'}, {...KEYS, AUTHENTICATION_ANONYMOUS_ACCESS_ENABLED: 'true'}],
    [/"bo" is in both/, {...list, ADMINLIST_USERS: 'ada,bo', ADMINLIST_READONLY_USERS: 'bo'}],
    [/"ops" is in both/, {...list, ADMINLIST_GROUPS: 'ops', ADMINLIST_READONLY_GROUPS: 'ops'}],
    [/disagree/, {RBAC_ENABLED: 'true', ENABLE_RBAC: 'false'}],
    [/disagree/, {RBAC_ENABLED: 'true', RBAC_ROOT_USERS: 'ada', ADMIN_USERS: 'bo'}],
  ])
    assert.throws(() => config(...settings), reason);
});

test('a list that nothing reads is warned of', () => {
  assert.deepEqual(config({ADMINLIST_USERS: 'ada'}).ineffective, ['AUTHORIZATION_ADMINLIST_USERS']);
});
