import {duration, flag, httpUrl, list, text, type Format} from '../formats.ts';
import type {Section} from './variable.ts';

/** A gap would pair keys with the wrong users. The fault is thrown, so that the message does not quote the list. */
const gaplessList: Format<string[]> = {
  allowed: list.allowed,
  parse(value) {
    const items = value.split(',').map(item => item.trim());
    if (items.includes('')) throw new Error(`item ${items.indexOf('') + 1} is empty`);
    return items;
  },
};

export const authentication = {
  AUTHENTICATION_ANONYMOUS_ACCESS_ENABLED: {
    format: flag,
    unset: 'on, unless another way is',
    key: 'authentication.anonymous_access.enabled',
    meaning: 'let calls without credentials in',
  },
  AUTHENTICATION_APIKEY_ENABLED: {
    format: flag,
    default: false,
    key: 'authentication.apikey.enabled',
    meaning: 'take static API keys',
  },
  AUTHENTICATION_APIKEY_ALLOWED_KEYS: {
    format: gaplessList,
    key: 'authentication.apikey.allowed_keys',
    meaning: 'the keys',
  },
  AUTHENTICATION_APIKEY_USERS: {
    format: gaplessList,
    key: 'authentication.apikey.users',
    meaning: 'the user of each key, or one user for all',
  },
  AUTHENTICATION_DB_USERS_ENABLED: {
    format: flag,
    default: false,
    key: 'authentication.db_users.enabled',
    meaning: 'take the keys of users that are managed through `/v1/users/db`',
  },
  WEFT_DB_USERS_LEADERLESS_GRACE: {
    format: duration(0),
    default: '5m',
    meaning: 'how long a node that reaches no leader still takes those keys',
  },
  AUTHENTICATION_OIDC_ENABLED: {
    format: flag,
    default: false,
    key: 'authentication.oidc.enabled',
    meaning: 'take the tokens of an OpenID Connect issuer',
  },
  AUTHENTICATION_OIDC_ISSUER: {
    format: text,
    key: 'authentication.oidc.issuer',
    meaning: "its URL, exactly as a token's `iss` has it",
  },
  AUTHENTICATION_OIDC_CLIENT_ID: {
    format: text,
    key: 'authentication.oidc.client_id',
    meaning: "what clients sign in as, and what a token's `aud` must hold",
  },
  AUTHENTICATION_OIDC_SKIP_CLIENT_ID_CHECK: {
    format: flag,
    default: false,
    key: 'authentication.oidc.skip_client_id_check',
    meaning: 'take tokens for any audience',
  },
  AUTHENTICATION_OIDC_USERNAME_CLAIM: {
    format: text,
    key: 'authentication.oidc.username_claim',
    meaning: 'the claim that names the user',
  },
  AUTHENTICATION_OIDC_GROUPS_CLAIM: {
    format: text,
    key: 'authentication.oidc.groups_claim',
    meaning: "the claim that names the user's groups",
  },
  AUTHENTICATION_OIDC_SCOPES: {
    format: list,
    key: 'authentication.oidc.scopes',
    meaning: 'the scopes that clients are told to ask for',
  },
  AUTHENTICATION_OIDC_JWKS_URL: {
    format: httpUrl,
    unset: 'discovered',
    key: 'authentication.oidc.jwks_url',
    meaning: "where the issuer's signing keys are",
  },
  AUTHENTICATION_OIDC_CERTIFICATE: {
    format: text,
    unset: "Node's authorities",
    key: 'authentication.oidc.certificate',
    meaning: "the authority behind the issuer's TLS: PEM, or a file or URL that holds it",
  },
  AUTHENTICATION_OIDC_INSECURE_SKIP_TLS_VERIFY: {
    format: flag,
    default: false,
    key: 'authentication.oidc.insecure_skip_tls_verify',
    meaning: "do not check the issuer's TLS certificate",
  },
} satisfies Section;
