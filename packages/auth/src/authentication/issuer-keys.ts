import {messageOf, sleep, type Environment} from '@weft/core';
import {createLocalJWKSet, type JSONWebKeySet, type JWTVerifyGetKey} from 'jose';
import type {Download} from './download.ts';
import {discoveryUrl, type OidcSettings} from './settings.ts';

/** So long may a key that the issuer has withdrawn go on working. */
const REFRESH_MS = 300_000;
const RETRY_MS = 10_000;
/** Between two readings, however many tokens name a key that is not known. */
const MIN_GAP_MS = 1000;
const TIMEOUT_MS = 4000;

/**
 * The issuer's signing keys. Those last read stay in use while it is down, which jose's own remote set does not
 * allow, and nothing but a token with an unknown key ever waits for it.
 */
export class IssuerKeys {
  /** Undefined until they have been read. It is replaced only when they change. */
  current: JWTVerifyGetKey | undefined;
  readonly #env: Environment;
  readonly #settings: OidcSettings;
  readonly #download: Download;
  readonly #signal: AbortSignal;
  #published = '';
  #isFailing = false;
  #readAt = -Infinity;
  #reading: Promise<void> | undefined;

  constructor(env: Environment, settings: OidcSettings, download: Download, signal: AbortSignal) {
    this.#env = env;
    this.#settings = settings;
    this.#download = download;
    this.#signal = signal;
  }

  async keepFresh(): Promise<void> {
    while (!this.#signal.aborted) {
      await this.refresh();
      await sleep(this.#env.clock, this.#isFailing ? RETRY_MS : REFRESH_MS, this.#signal);
    }
  }

  /** Callers share one reading. It never rejects. */
  refresh(): Promise<void> {
    return (this.#reading ??= this.#readInTurn().finally(() => (this.#reading = undefined)));
  }

  async #readInTurn(): Promise<void> {
    const {clock, log} = this.#env;
    const {issuer} = this.#settings;
    await sleep(clock, Math.max(0, this.#readAt + MIN_GAP_MS - clock.monotonic()), this.#signal);
    this.#readAt = clock.monotonic();
    const late = new AbortController();
    const cancel = clock.after(TIMEOUT_MS, () => late.abort());
    try {
      const published = await this.#read(AbortSignal.any([this.#signal, late.signal]));
      if (published !== this.#published)
        this.current = createLocalJWKSet(JSON.parse(published) as JSONWebKeySet);
      if (published !== this.#published || this.#isFailing) log.info({issuer}, "read the OIDC issuer's keys");
      this.#published = published;
      this.#isFailing = false;
    } catch (error) {
      const reason = late.signal.aborted ? `no answer in ${TIMEOUT_MS} ms` : messageOf(error);
      if (!this.#isFailing && !this.#signal.aborted)
        log.warn({issuer, reason}, "cannot read the OIDC issuer's keys, and will keep trying");
      this.#isFailing = true;
    } finally {
      cancel();
    }
  }

  async #read(signal: AbortSignal): Promise<string> {
    const {issuer, jwksUrl, trust} = this.#settings;
    const options = {
      signal,
      ...(trust.kind === 'anyone' && {rejectUnauthorized: false}),
      ...(trust.kind === 'authority' && {ca: trust.pem}),
      ...(trust.kind === 'download' && {ca: await this.#download(trust.url, {signal})}),
    };
    if (jwksUrl) return this.#download(jwksUrl, options);
    const discovered = await this.#download(discoveryUrl(this.#settings), options);
    const about = JSON.parse(discovered) as {issuer?: unknown; jwks_uri?: unknown};
    if (about.issuer !== issuer) throw new Error(`the issuer calls itself ${JSON.stringify(about.issuer)}`);
    if (typeof about.jwks_uri !== 'string') throw new Error('its discovery document has no jwks_uri');
    return this.#download(about.jwks_uri, options);
  }
}
