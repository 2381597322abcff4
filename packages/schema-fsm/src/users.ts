/** Database users. Their keys are made and hashed by the node that proposes the command. */
import type {CommandOf, Outcome} from './commands.ts';
import {APPLIED, refused, type Refusal} from './outcome.ts';
import type {Tables} from './tables.ts';
import type {StoredKey, Use, UserContents} from './user-table.ts';

export type UserCommand =
  /** Refused with `already-exists` if the name or the key is taken. */
  | {
      readonly kind: 'create-user';
      readonly name: string;
      readonly key: StoredKey;
      /** Whether the key was a static one until now. */
      readonly imported: boolean;
      readonly createdAtMs: number;
    }
  | {readonly kind: 'rotate-key'; readonly name: string; readonly key: StoredKey}
  /** These two are refused with `conflict` if the user is in that state already. */
  | {readonly kind: 'activate-user'; readonly name: string}
  | {readonly kind: 'deactivate-user'; readonly name: string; readonly revoke: boolean}
  | {readonly kind: 'drop-user'; readonly name: string}
  /** Never refused: an unknown user, or an earlier time, is passed over. */
  | {readonly kind: 'record-uses'; readonly uses: readonly Use[]}
  /** Restores a backup. A static key that was imported, then or since, stays dead as a static key. */
  | {readonly kind: 'replace-users'; readonly contents: UserContents};

const missing = (name: string): Refusal => refused('not-found', `user "${name}" does not exist`);

function checkKeyIsFree({users}: Tables, {digest}: StoredKey): Refusal | undefined {
  return users.candidateFor(digest) && refused('already-exists', 'another user has this key');
}

export function createUser(tables: Tables, command: CommandOf<'create-user'>): Outcome {
  const {name, key, imported, createdAtMs} = command;
  const {users} = tables;
  if (users.byName.has(name)) return refused('already-exists', `user "${name}" already exists`);
  const refusal = checkKeyIsFree(tables, key);
  if (refusal) return refusal;
  users.put({name, key, createdAtMs, active: true, revoked: false});
  if (imported) users.markImported(key.digest);
  // Whoever may create users must not come by the roles that a former namesake left behind.
  else tables.roles.setAssigned({kind: 'db', name}, []);
  return APPLIED;
}

export function rotateKey(tables: Tables, {name, key}: CommandOf<'rotate-key'>): Outcome {
  const user = tables.users.byName.get(name);
  if (!user) return missing(name);
  const refusal = checkKeyIsFree(tables, key);
  if (!refusal) tables.users.put({...user, key, revoked: false});
  return refusal ?? APPLIED;
}

export function setUserActivity(
  {users}: Tables,
  command: CommandOf<'activate-user' | 'deactivate-user'>,
): Outcome {
  const user = users.byName.get(command.name);
  if (!user) return missing(command.name);
  const active = command.kind === 'activate-user';
  if (user.active === active)
    return refused('conflict', `user "${user.name}" is ${active ? 'active' : 'deactivated'} already`);
  users.put({...user, active, revoked: user.revoked || (!active && command.revoke)});
  return APPLIED;
}

export function dropUser({users, roles}: Tables, {name}: CommandOf<'drop-user'>): Outcome {
  if (!users.byName.has(name)) return missing(name);
  users.delete(name);
  roles.setAssigned({kind: 'db', name}, []);
  return APPLIED;
}

export function recordUses({users}: Tables, {uses}: CommandOf<'record-uses'>): Outcome {
  for (const {name, createdAtMs, atMs} of uses) {
    const user = users.byName.get(name);
    if (user?.createdAtMs === createdAtMs && atMs > (user.lastUsedAtMs ?? 0))
      users.put({...user, lastUsedAtMs: atMs});
  }
  return APPLIED;
}

export function replaceUsers({users}: Tables, {contents}: CommandOf<'replace-users'>): Outcome {
  const importedKeys = [...users.contents().importedKeys, ...contents.importedKeys];
  users.replaceContents({users: contents.users, importedKeys});
  return APPLIED;
}
