export {Authenticator, type Admission} from './authenticator.ts';
export {KeyUse} from './key-use.ts';
export {newKey, storedKey} from './keys.ts';
export * from './settings.ts';
export {UserLease} from './user-lease.ts';
