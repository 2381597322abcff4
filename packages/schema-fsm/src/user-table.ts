/** A database user. Only a digest of its key is ever stored. */
export interface User {
  readonly name: string;
  readonly key: StoredKey;
  readonly createdAtMs: number;
  /** As far as the nodes have recorded it. */
  readonly lastUsedAtMs?: number;
  readonly active: boolean;
  /** A revoked key stays dead when its user is activated again. Only a new key ends that. */
  readonly revoked: boolean;
}

export interface StoredKey {
  /** SHA-256, in hexadecimal. */
  readonly digest: string;
  /** By which an operator tells keys apart. */
  readonly firstLetters: string;
}

/** A call by a user. The time of creation tells the user from a later one of that name. */
export interface Use extends Pick<User, 'name' | 'createdAtMs'> {
  readonly atMs: number;
}

/** All that is stored about users, as plain JSON: part of a snapshot, and of a backup. */
export interface UserContents {
  readonly users: readonly User[];
  /** The digests of the static keys that were imported. As static keys they never work again. */
  readonly importedKeys: readonly string[];
}

export interface Users {
  /** In the order of their creation. */
  readonly byName: ReadonlyMap<string, User>;
  /** The one user whose key may have this digest. The caller compares the two, in constant time. */
  candidateFor(digest: string): User | undefined;
  wasImported(digest: string): boolean;
  contents(): UserContents;
}

/** A map compares its keys in variable time, so it is given only the start of a digest. */
const selectorOf = (digest: string): string => digest.slice(0, 24);

export class UserTable implements Users {
  readonly byName = new Map<string, User>();
  readonly #bySelector = new Map<string, User>();
  readonly #importedBySelector = new Map<string, string>();

  candidateFor(digest: string): User | undefined {
    return this.#bySelector.get(selectorOf(digest));
  }

  wasImported(digest: string): boolean {
    return this.#importedBySelector.has(selectorOf(digest));
  }

  put(user: User): void {
    this.#forgetKeyOf(user.name);
    this.byName.set(user.name, user);
    this.#bySelector.set(selectorOf(user.key.digest), user);
  }

  delete(name: string): void {
    this.#forgetKeyOf(name);
    this.byName.delete(name);
  }

  markImported(digest: string): void {
    this.#importedBySelector.set(selectorOf(digest), digest);
  }

  contents(): UserContents {
    return {users: [...this.byName.values()], importedKeys: [...this.#importedBySelector.values()]};
  }

  replaceContents({users, importedKeys}: UserContents): void {
    for (const map of [this.byName, this.#bySelector, this.#importedBySelector]) map.clear();
    for (const user of users) this.put(user);
    for (const digest of importedKeys) this.markImported(digest);
  }

  #forgetKeyOf(name: string): void {
    const user = this.byName.get(name);
    if (user) this.#bySelector.delete(selectorOf(user.key.digest));
  }
}
