import type {Needs} from './gate.ts';

/** For a protocol that asks more than the database's methods do, as GraphQL and MCP do of whoever uses them. */
export class Access {
  /** Its rule does the refusing, so without authorization it does nothing. */
  require(_needs: Needs): void {}
}
