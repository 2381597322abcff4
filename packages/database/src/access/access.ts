import {currentGate, type Needs} from './gate.ts';

/** For a protocol that asks more than the database's methods do, as GraphQL and MCP do of whoever uses them. */
export class Access {
  /** Its rule does the refusing, so without authorization it does nothing. */
  require(_needs: Needs): void {}

  /** Whether there are some, and the caller is not on the admin list. Weaviate then shows null, not an empty list. */
  withholds(kind: 'collections' | 'aliases'): boolean {
    const gate = currentGate();
    if (gate?.policy.kind !== 'admin-list' || gate.may({action: `read_${kind}`})) return false;
    return (kind === 'aliases' ? gate.state.aliases().length : gate.state.collections.size) > 0;
  }
}
