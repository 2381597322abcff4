export interface StaticKey {
  readonly user: string;
  readonly key: string;
}

/** What the issuer's TLS certificate is checked against. */
export type IssuerTrust =
  | {readonly kind: 'system' | 'anyone'}
  | {readonly kind: 'authority'; readonly pem: string}
  | {readonly kind: 'download'; readonly url: string};

export interface OidcSettings {
  readonly issuer: string;
  /** What clients are told to sign in as. */
  readonly clientId: string | undefined;
  /** What a token must be meant for; without one, any token of the issuer will do. */
  readonly audience: string | undefined;
  readonly scopes: readonly string[] | undefined;
  readonly usernameClaim: string;
  readonly groupsClaim: string | undefined;
  /** With one, the issuer's discovery document is not read. */
  readonly jwksUrl: string | undefined;
  readonly trust: IssuerTrust;
}

export interface AuthenticationSettings {
  /** Whether a call without credentials is let in. */
  readonly anonymous: boolean;
  readonly staticKeys: readonly StaticKey[];
  readonly databaseUsers: boolean;
  /** For how long a node that reaches no leader goes by the users that it knew. */
  readonly leaderlessGraceMs: number;
  readonly oidc: OidcSettings | undefined;
}

export const discoveryUrl = ({issuer}: Pick<OidcSettings, 'issuer'>): string =>
  `${issuer.replace(/\/+$/, '')}/.well-known/openid-configuration`;
