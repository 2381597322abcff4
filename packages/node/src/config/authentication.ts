import {X509Certificate} from 'node:crypto';
import {readFileSync} from 'node:fs';
import type {AuthenticationSettings, IssuerTrust, OidcSettings, StaticKey} from '@weft/auth';
import {ConfigError} from './error.ts';
import {httpUrl} from './formats.ts';
import {parseSetting, type VariableReader} from './reader.ts';
import {SECTIONS, type ValueOf, type VariableName} from './variables/index.ts';

const ANONYMOUS = 'AUTHENTICATION_ANONYMOUS_ACCESS_ENABLED';
const API_KEYS = 'AUTHENTICATION_APIKEY_ENABLED';
const OIDC = 'AUTHENTICATION_OIDC_ENABLED';

export function readAuthentication(read: VariableReader): AuthenticationSettings {
  const staticKeys = read.get(API_KEYS) ? readStaticKeys(read) : [];
  const databaseUsers = read.get('AUTHENTICATION_DB_USERS_ENABLED');
  const oidc = read.get(OIDC) ? readOidc(read) : undefined;
  const takesCredentials = staticKeys.length > 0 || databaseUsers || oidc !== undefined;
  const anonymous = read.get(ANONYMOUS) ?? !takesCredentials;
  if (!anonymous && !takesCredentials) {
    throw new ConfigError(
      `${read.source(ANONYMOUS)} is false, so nobody could call: ` +
        `set ${API_KEYS}, AUTHENTICATION_DB_USERS_ENABLED or ${OIDC}`,
    );
  }
  const leaderlessGraceMs = read.get('WEFT_DB_USERS_LEADERLESS_GRACE');
  return {anonymous, staticKeys, databaseUsers, leaderlessGraceMs, oidc};
}

/** The settings of a way to authenticate that is not switched on. */
export function idleAuthentication(read: VariableReader): string[] {
  const names = Object.keys(SECTIONS.authentication) as VariableName[];
  return ([API_KEYS, OIDC] as const).flatMap(enabler => {
    const family = names.filter(name => name !== enabler && name.startsWith(enabler.replace('ENABLED', '')));
    return read.get(enabler) ? [] : family.filter(name => read.isSet(name)).map(name => read.source(name));
  });
}

function required<Name extends VariableName>(
  read: VariableReader,
  name: Name,
  enabler: VariableName,
  otherwise = '',
): NonNullable<ValueOf<Name>> {
  const value = read.get(name);
  if (!value) throw new ConfigError(`${read.source(enabler)} needs ${name}${otherwise}`);
  return value;
}

function readStaticKeys(read: VariableReader): StaticKey[] {
  const keys = required(read, 'AUTHENTICATION_APIKEY_ALLOWED_KEYS', API_KEYS);
  const users = required(read, 'AUTHENTICATION_APIKEY_USERS', API_KEYS);
  const source = read.source('AUTHENTICATION_APIKEY_ALLOWED_KEYS');
  if (new Set(keys).size < keys.length) throw new ConfigError(`${source} holds one key twice`);
  if (users.length > 1 && users.length !== keys.length) {
    throw new ConfigError(
      `${read.source('AUTHENTICATION_APIKEY_USERS')} names ${users.length} users for the ${keys.length} of ` +
        `${source}: name one for each key, or one for all`,
    );
  }
  return keys.map((key, at) => ({key, user: users[at] ?? users[0]!}));
}

function readOidc(read: VariableReader): OidcSettings {
  const issuer = required(read, 'AUTHENTICATION_OIDC_ISSUER', OIDC);
  const jwksUrl = read.get('AUTHENTICATION_OIDC_JWKS_URL');
  // Where nothing is discovered, the issuer is only a name that tokens must carry.
  if (!jwksUrl) parseSetting(read.source('AUTHENTICATION_OIDC_ISSUER'), issuer, httpUrl);
  const skipCheck = 'AUTHENTICATION_OIDC_SKIP_CLIENT_ID_CHECK';
  return {
    issuer,
    clientId: read.get('AUTHENTICATION_OIDC_CLIENT_ID'),
    audience: read.get(skipCheck)
      ? undefined
      : required(read, 'AUTHENTICATION_OIDC_CLIENT_ID', OIDC, `, or else ${skipCheck}`),
    scopes: read.get('AUTHENTICATION_OIDC_SCOPES'),
    usernameClaim: required(read, 'AUTHENTICATION_OIDC_USERNAME_CLAIM', OIDC),
    groupsClaim: read.get('AUTHENTICATION_OIDC_GROUPS_CLAIM'),
    jwksUrl,
    trust: readTrust(read),
  };
}

function readTrust(read: VariableReader): IssuerTrust {
  const certificate = read.get('AUTHENTICATION_OIDC_CERTIFICATE');
  const source = read.source('AUTHENTICATION_OIDC_CERTIFICATE');
  const skipCheck = 'AUTHENTICATION_OIDC_INSECURE_SKIP_TLS_VERIFY';
  if (!certificate) return {kind: read.get(skipCheck) ? 'anyone' : 'system'};
  if (read.get(skipCheck))
    throw new ConfigError(`${source} and ${read.source(skipCheck)} exclude each other`);
  if (httpUrl.parse(certificate)) return {kind: 'download', url: certificate};
  if (certificate.startsWith('s3://'))
    throw new ConfigError(`${source} cannot be read from S3 by this version of Weft: give a file or a URL`);
  try {
    const pem = certificate.includes('-----BEGIN') ? certificate : readFileSync(certificate, 'utf8');
    new X509Certificate(pem);
    return {kind: 'authority', pem};
  } catch (cause) {
    throw new ConfigError(`${source} must be certificates in PEM, or a file or URL that holds them`, {cause});
  }
}
