import type {BuiltInModule} from '../module.ts';

/** Back ends for backups and offloaded tenants in object stores. */
export const CLOUD: readonly BuiltInModule[] = [];
