/** Who a call comes from. An API key gives the kind `db`, whether it is static or a database user's. */
export interface Principal {
  /** Unique within its kind. */
  readonly name: string;
  readonly kind: 'anonymous' | 'db' | 'oidc';
  /** From an OIDC token's claim; no other kind has any. */
  readonly groups: readonly string[];
}

/** A caller without credentials, where those are let in. */
export const ANONYMOUS: Principal = {name: 'anonymous', kind: 'anonymous', groups: []};
