import {newKey, storedKey, type Authenticator} from '@weft/auth';
import {
  currentCall,
  forbidden,
  invalid,
  notFound,
  unauthenticated,
  WeftError,
  type Principal,
} from '@weft/core';
import type {User} from '@weft/schema-fsm';
import {quoted} from './access/roles.ts';
import type {DatabaseContext} from './context.ts';

/** What the management of users needs to know of authorization. The caller is that of the current call. */
export interface UserAuthority {
  /** Whether the configuration makes a user of this name a root. */
  isRoot(name: string): boolean;
  /** Whether the admin list has the name, as an admin or as a reader. */
  isListed(name: string): boolean;
  callerIsRoot(): boolean;
  /** A root may, and anyone where nothing is authorized. */
  callerMayImport(): boolean;
  /** The names of those roles of a database or static user that the caller may see. */
  rolesOf(name: string): readonly string[];
  /** The caller's roles, its groups' included, as REST shows them. */
  ownRoles(): readonly object[];
}

export const NO_AUTHORITY: UserAuthority = {
  isRoot: () => false,
  isListed: () => false,
  callerIsRoot: () => false,
  callerMayImport: () => true,
  rolesOf: () => [],
  ownRoles: () => [],
};

export interface UserReport {
  readonly name: string;
  /** A static user is one of the node's configuration. Only a root is shown those. */
  readonly kind: 'database' | 'static';
  readonly active: boolean;
  readonly roles: readonly string[];
  readonly createdAtMs?: number;
  /** Only where it was asked for. */
  readonly lastUsedAtMs?: number;
  /** Only for a root. */
  readonly keyFirstLetters?: string;
}

const USER_NAME = /^[A-Za-z][\w@.-]{0,127}$/;

export function checkUserName(name: string): void {
  if (!USER_NAME.test(name))
    throw invalid(
      `${quoted(name)} is not a valid user name: it takes up to 128 letters, digits and "_-@.", a letter first`,
    );
}

/** Database users. A key is returned once, by the call that makes it; a change holds on every node when it returns. */
export class Users {
  readonly #context: Pick<DatabaseContext, 'env' | 'control'>;
  readonly #authenticator: Authenticator;
  readonly #authority: UserAuthority;

  constructor(context: Pick<DatabaseContext, 'env' | 'control' | 'authenticator'>, authority: UserAuthority) {
    this.#context = context;
    this.#authenticator = context.authenticator;
    this.#authority = authority;
  }

  own(): Principal & {readonly roles: readonly object[]} {
    const principal = currentCall()?.principal;
    if (!principal || principal.kind === 'anonymous')
      throw unauthenticated('a call without credentials comes from no user');
    return {...principal, roles: this.#authority.ownRoles()};
  }

  async list(withLastUse = false): Promise<UserReport[]> {
    if (!this.#authenticator.settings.databaseUsers) return [];
    const users = await this.#currentUsers();
    const staticNames = new Set(this.#authenticator.settings.staticKeys.map(({user}) => user));
    const shownStatic = this.#authority.callerIsRoot() ? [...staticNames.difference(users)] : [];
    const reports = await this.#reports([...users.values()], withLastUse);
    return [...reports, ...shownStatic.map(name => this.#staticReport(name))];
  }

  async get(name: string, withLastUse = false): Promise<UserReport> {
    const user = (await this.#currentUsers()).get(name);
    if (user) return (await this.#reports([user], withLastUse))[0]!;
    if (this.#authority.callerIsRoot() && this.#staticKeysOf(name).length) return this.#staticReport(name);
    throw notFound(`user ${quoted(name)} does not exist`);
  }

  /** Gives the key. */
  async create(name: string): Promise<string> {
    this.#assertCreatable(name);
    if (this.#staticKeysOf(name).length)
      throw new WeftError('already-exists', `user ${quoted(name)} already exists, with a static key`);
    // Whoever held the new key would have that name's powers.
    if (this.#authority.isRoot(name)) throw invalid(`${quoted(name)} is the name of a root user`);
    if (this.#authority.isListed(name)) throw invalid(`${quoted(name)} is a name on the admin list`);
    return this.#add(name, newKey(this.#context.env.random), false);
  }

  /** Makes a database user of a static one, whose key can then be rotated or revoked. Gives that key. */
  async import(name: string, createdAtMs?: number): Promise<string> {
    this.#assertCreatable(name);
    if (!this.#authority.callerMayImport()) throw forbidden('only a root user can import a static key');
    const [key, ...others] = this.#staticKeysOf(name);
    if (key === undefined) throw notFound(`static user ${quoted(name)} does not exist`);
    if (others.length)
      throw invalid(`static user ${quoted(name)} has several keys, and a database user has one`);
    // A repeated call does no harm, unless it would bring back a key that was rotated away.
    if ((await this.#currentUsers()).get(name)?.key.digest === storedKey(key).digest) return key;
    return this.#add(name, key, true, createdAtMs);
  }

  /** Gives the new key. */
  async rotate(name: string): Promise<string> {
    await this.#assertNotStatic(name);
    const key = newKey(this.#context.env.random);
    await this.#authenticator.lease.submit({kind: 'rotate-key', name, key: storedKey(key)});
    return key;
  }

  async activate(name: string): Promise<void> {
    await this.#assertOpenTo('activate', name);
    await this.#authenticator.lease.submit({kind: 'activate-user', name});
  }

  async deactivate(name: string, revoke: boolean): Promise<void> {
    await this.#assertOpenTo('deactivate', name);
    await this.#authenticator.lease.submit({kind: 'deactivate-user', name, revoke});
  }

  async delete(name: string): Promise<void> {
    await this.#assertOpenTo('delete', name);
    await this.#authenticator.lease.submit({kind: 'drop-user', name});
  }

  async #add(
    name: string,
    key: string,
    imported: boolean,
    createdAtMs = this.#context.env.clock.now(),
  ): Promise<string> {
    await this.#authenticator.lease.submit({
      kind: 'create-user',
      name,
      key: storedKey(key),
      imported,
      createdAtMs,
    });
    return key;
  }

  async #currentUsers(): Promise<ReadonlyMap<string, User>> {
    this.#assertEnabled();
    await this.#context.control.catchUp();
    return this.#context.control.state.users.byName;
  }

  #staticKeysOf(name: string): string[] {
    return this.#authenticator.settings.staticKeys.flatMap(({user, key}) => (user === name ? [key] : []));
  }

  async #reports(users: readonly User[], withLastUse: boolean): Promise<UserReport[]> {
    const isRoot = this.#authority.callerIsRoot();
    return (withLastUse ? await this.#authenticator.keyUse.complete(users) : users).map(user => ({
      name: user.name,
      kind: 'database',
      active: user.active,
      roles: this.#authority.rolesOf(user.name),
      createdAtMs: user.createdAtMs,
      lastUsedAtMs: withLastUse ? user.lastUsedAtMs : undefined,
      keyFirstLetters: isRoot ? user.key.firstLetters : undefined,
    }));
  }

  #staticReport(name: string): UserReport {
    return {name, kind: 'static', active: true, roles: this.#authority.rolesOf(name)};
  }

  #assertEnabled(): void {
    if (!this.#authenticator.settings.databaseUsers)
      throw invalid('database users are not enabled: set AUTHENTICATION_DB_USERS_ENABLED');
  }

  #assertCreatable(name: string): void {
    checkUserName(name);
    this.#assertEnabled();
  }

  async #assertNotStatic(name: string): Promise<void> {
    if (!(await this.#currentUsers()).has(name) && this.#staticKeysOf(name).length)
      throw invalid(
        `${quoted(name)} is a static user, which only the configuration changes, until it is imported`,
      );
  }

  /** Nobody can lock out a root, or themselves. */
  async #assertOpenTo(change: 'activate' | 'deactivate' | 'delete', name: string): Promise<void> {
    const caller = currentCall()?.principal;
    if (change !== 'activate' && caller?.kind === 'db' && caller.name === name)
      throw invalid(`user ${quoted(name)} cannot ${change} itself`);
    if (this.#authority.isRoot(name)) throw invalid(`nobody can ${change} the root user ${quoted(name)}`);
    await this.#assertNotStatic(name);
  }
}
