import {callerMay, currentGate, type Needs} from './gate.ts';

/** For a protocol that asks more than the database's methods do, as GraphQL and MCP do of whoever uses them. */
export class Access {
  /** Its rule does the refusing, so without authorization it does nothing. */
  require(_needs: Needs): void {}

  /** Whether there is an admin list, and the caller is not on it. Weaviate shows it null for a list, not an empty one. */
  isUnlisted(): boolean {
    return currentGate()?.policy.kind === 'admin-list' && !callerMay({action: 'read_collections'});
  }
}
