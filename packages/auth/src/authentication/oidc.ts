import {unauthenticated, unavailable, type Clock, type Environment, type Principal} from '@weft/core';
import {errors, jwtVerify, type JWTPayload, type JWTVerifyGetKey, type JWTVerifyOptions} from 'jose';
import {LRUCache} from 'lru-cache';
import {download as overHttp, type Download} from './download.ts';
import {IssuerKeys} from './issuer-keys.ts';
import type {OidcSettings} from './settings.ts';

/** Public-key signatures only: never `none`, and no shared secret. */
const ALGORITHMS = [
  'EdDSA',
  'Ed25519',
  ...['RS', 'PS', 'ES'].flatMap(kind => [256, 384, 512].map(bits => kind + bits)),
];
/** By how much the issuer's clock may be ahead. Expiry gets no such allowance. */
const NOT_BEFORE_LEEWAY_S = 300;
const REMEMBERED_TOKENS = 10_000;
/** Google documents that its tokens may leave the scheme out of their issuer. */
const GOOGLE = 'https://accounts.google.com';

const EXPIRED = 'it has expired';
const CLAIM_FAULTS: Readonly<Record<string, string>> = {
  iss: 'it is not from the configured issuer',
  aud: 'it is not meant for the configured client id',
  nbf: 'it is not valid yet',
  exp: 'it has no time of expiry',
};

interface Verified {
  readonly principal: Principal;
  readonly expiresAtMs: number;
  /** The keys against which it was checked. When they change, it is checked again. */
  readonly keys: JWTVerifyGetKey;
}

const refusal = (reason: string): Error => unauthenticated(`the token is refused: ${reason}`);

const needsOtherKey = (error: unknown): boolean =>
  error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWSSignatureVerificationFailed;

/** In words of our own, since jose's errors hold parts of the token. */
function reasonOf(error: unknown): string {
  if (error instanceof errors.JWTExpired) return EXPIRED;
  if (error instanceof errors.JWTClaimValidationFailed)
    return CLAIM_FAULTS[error.claim] ?? `its claim "${error.claim}" is malformed`;
  if (error instanceof errors.JOSEAlgNotAllowed) return 'it is not signed with a public-key algorithm';
  return needsOtherKey(error) ? "none of the issuer's keys has signed it" : 'it cannot be read or verified';
}

/** A token that names no key is tried against each one of its type. */
async function claimsOf(
  token: string,
  keys: JWTVerifyGetKey,
  options: JWTVerifyOptions,
): Promise<JWTPayload> {
  try {
    return (await jwtVerify(token, keys, options)).payload;
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
    for await (const key of error) {
      try {
        return (await jwtVerify(token, key, options)).payload;
      } catch (failure) {
        if (!needsOtherKey(failure)) throw failure;
      }
    }
    throw new errors.JWSSignatureVerificationFailed();
  }
}

/** Checks the tokens of an OpenID Connect issuer. A signature is verified once, and its token then remembered. */
export class Oidc {
  readonly keys: IssuerKeys;
  readonly #clock: Clock;
  readonly #settings: OidcSettings;
  readonly #verified = new LRUCache<string, Verified>({max: REMEMBERED_TOKENS});

  constructor(env: Environment, settings: OidcSettings, signal: AbortSignal, download: Download = overHttp) {
    this.keys = new IssuerKeys(env, settings, download, signal);
    this.#clock = env.clock;
    this.#settings = settings;
  }

  async principalOf(token: string, digest: string): Promise<Principal> {
    let verified = this.#verified.get(digest);
    if (!verified || verified.keys !== this.keys.current) {
      verified = await this.#verify(token);
      this.#verified.set(digest, verified);
    }
    if (this.#clock.now() >= verified.expiresAtMs) throw refusal(EXPIRED);
    return verified.principal;
  }

  async #verify(token: string, mayRefresh = true): Promise<Verified> {
    const {issuer, audience} = this.#settings;
    const keys = this.keys.current;
    let claims: JWTPayload | undefined;
    try {
      claims =
        keys &&
        (await claimsOf(token, keys, {
          algorithms: ALGORITHMS,
          issuer: issuer === GOOGLE ? [GOOGLE, new URL(GOOGLE).host] : issuer,
          audience,
          requiredClaims: ['exp'],
          clockTolerance: NOT_BEFORE_LEEWAY_S,
          currentDate: new Date(this.#clock.now()),
        }));
    } catch (error) {
      if (!mayRefresh || !needsOtherKey(error)) throw refusal(reasonOf(error));
    }
    if (keys && claims) return {principal: this.#named(claims), expiresAtMs: claims.exp! * 1000, keys};
    if (!mayRefresh)
      throw unavailable("no token can be checked: this node cannot read the OIDC issuer's keys");
    await this.keys.refresh();
    return this.#verify(token, false);
  }

  #named(claims: JWTPayload): Principal {
    const {usernameClaim, groupsClaim} = this.#settings;
    const name = claims[usernameClaim];
    if (typeof name !== 'string' || !name)
      throw refusal(`it has no user name in the claim "${usernameClaim}"`);
    const groups = groupsClaim === undefined ? [] : [claims[groupsClaim]].flat();
    return {name, kind: 'oidc', groups: groups.filter(group => typeof group === 'string')};
  }
}
