/** Turns a call's bearer token into a principal, for REST and gRPC alike. No token goes into an error or a log. */
import type {ControlPlane} from '@weft/coordinator';
import {ANONYMOUS, hasCode, messageOf, unauthenticated, unavailable} from '@weft/core';
import type {Environment, Principal} from '@weft/core';
import type {User} from '@weft/schema-fsm';
import type {Peers} from '@weft/transport';
import {KeyUse} from './key-use.ts';
import {digestOf, isSameDigest, StaticKeys} from './keys.ts';
import type {Oidc} from './oidc.ts';
import type {AuthenticationSettings} from './settings.ts';
import {UserLease} from './user-lease.ts';

/** A promise only where something has to be waited for, so that the usual call loses no turn. */
export type Admission = Principal | Promise<Principal>;

export interface AuthenticatorOptions {
  readonly env: Environment;
  readonly settings: AuthenticationSettings;
  readonly control: ControlPlane;
  readonly peers: Peers;
  /** Set where there are roles. The rights of these principals need the lease, as database users' keys do. */
  readonly dependsOnState?: (principal: Principal) => boolean;
  /** Told why, within each call whose credentials are refused. */
  readonly onRefusal?: (reason: string) => void;
}

const JWT = /^[\w-]+\.[\w-]+\.[\w-]*$/;
const NO_GROUPS: readonly string[] = [];

export class Authenticator {
  readonly settings: AuthenticationSettings;
  readonly lease: UserLease;
  readonly keyUse: KeyUse;
  readonly #options: AuthenticatorOptions;
  readonly #staticKeys: StaticKeys;
  readonly #takesKeys: boolean;
  readonly #stopping = new AbortController();
  #oidc: Oidc | undefined;

  private constructor(options: AuthenticatorOptions) {
    const {env, settings, control, peers} = options;
    this.settings = settings;
    this.lease = new UserLease(env.clock, control, peers, settings.leaderlessGraceMs);
    this.keyUse = new KeyUse(env, control, peers);
    this.#options = options;
    this.#staticKeys = new StaticKeys(settings.staticKeys);
    this.#takesKeys = settings.databaseUsers || settings.staticKeys.length > 0;
  }

  /** Waits neither for the issuer nor for a leader. */
  static async start(options: AuthenticatorOptions): Promise<Authenticator> {
    const {env, settings} = options;
    const authenticator = new Authenticator(options);
    const {signal} = authenticator.#stopping;
    if (settings.oidc) {
      authenticator.#oidc = new (await import('./oidc.ts')).Oidc(env, settings.oidc, signal);
      authenticator.#oidc.keys.keepFresh().catch(env.fatal);
    }
    if (settings.databaseUsers || options.dependsOnState) authenticator.lease.keep(signal).catch(env.fatal);
    if (settings.databaseUsers) authenticator.keyUse.keepRecording(signal).catch(env.fatal);
    return authenticator;
  }

  stop(): void {
    this.#stopping.abort();
  }

  /** Throws or rejects with `unauthenticated`, or with `unavailable` where this node cannot tell. */
  authenticate(token: string | undefined): Admission {
    try {
      const admission = this.#admit(token);
      if (!(admission instanceof Promise)) return this.withCurrentRoles(admission);
      return admission.then(
        principal => this.withCurrentRoles(principal),
        error => this.#refuse(error),
      );
    } catch (error) {
      return this.#refuse(error);
    }
  }

  /** Waits until this node's roles can be trusted for one who has been authenticated. */
  withCurrentRoles(principal: Principal): Admission {
    const {dependsOnState} = this.#options;
    if (!dependsOnState || this.lease.isHeld || !dependsOnState(principal)) return principal;
    return this.lease.confirm().then(isConfirmed => {
      if (isConfirmed) return principal;
      throw unavailable('this node reaches no leader, so it cannot tell which roles are still assigned');
    });
  }

  #refuse(error: unknown): never {
    if (hasCode(error, 'unauthenticated')) this.#options.onRefusal?.(messageOf(error));
    throw error;
  }

  #admit(token: string | undefined): Admission {
    const {anonymous, databaseUsers} = this.settings;
    if (!token && anonymous) return ANONYMOUS;
    if (!token) {
      const ways = [this.#takesKeys && 'an API key', this.#oidc && 'an OIDC token']
        .filter(Boolean)
        .join(' or ');
      throw unauthenticated(`anonymous access not enabled: send ${ways}, as "Authorization: Bearer <it>"`);
    }
    if (!this.#takesKeys && !this.#oidc)
      throw unauthenticated('this node takes neither API keys nor OIDC tokens: call it without credentials');

    const digest = digestOf(token);
    const staticUser = this.#staticKeys.holderOf(digest);
    const isToken = !this.#takesKeys || (staticUser === undefined && JWT.test(token));
    if (this.#oidc && isToken) return this.#oidc.principalOf(token, digest);
    if (!databaseUsers || this.lease.isHeld) return this.#holderOf(digest, staticUser);
    return this.lease.confirm().then(isConfirmed => {
      // An operator's static key must work on a cluster that has lost its leader, of all times.
      const isStatic = staticUser !== undefined && !this.#options.control.state.users.wasImported(digest);
      if (isConfirmed || isStatic) return this.#holderOf(digest, staticUser);
      throw unavailable('this node reaches no leader, so it cannot tell which keys are still valid');
    });
  }

  /** Once imported, a static key lives and dies with its database user, also while those are switched off. */
  #holderOf(digest: string, staticUser: string | undefined): Principal {
    const {users} = this.#options.control.state;
    const mayBeUsers = this.settings.databaseUsers || staticUser !== undefined;
    const user = mayBeUsers ? users.candidateFor(digest) : undefined;
    if (user && isSameDigest(user.key.digest, digest)) return this.#signIn(user);
    if (staticUser === undefined || users.wasImported(digest)) throw unauthenticated('invalid api key');
    return {name: staticUser, kind: 'db', groups: NO_GROUPS};
  }

  #signIn(user: User): Principal {
    if (!user.active) throw unauthenticated(`invalid api key: user "${user.name}" is deactivated`);
    if (user.revoked) throw unauthenticated(`invalid api key: the key of user "${user.name}" is revoked`);
    this.keyUse.note(user);
    return {name: user.name, kind: 'db', groups: NO_GROUPS};
  }
}
