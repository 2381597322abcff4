import type {HttpRequest} from './http.ts';

/** Where a provider is and how it is told who calls. Its vectorizers, generators and rerankers share this. */
export interface Provider {
  /** Its name in metrics and in WEFT_PROVIDER_LIMITS. */
  readonly id: string;
  /** Its name in errors. */
  readonly title: string;
  /** The base URL where nothing else is chosen. */
  readonly address?: string;
  /** The request header that chooses another base URL. */
  readonly addressHeader?: string;
  /** Further hosts that only the provider can run. The server's keys go to them over https. */
  readonly hosts?: RegExp;
  /** Sent with every request. */
  readonly headers?: Readonly<Record<string, string>>;
  readonly authentication?: Authentication;
}

export interface Authentication {
  /** The credentials that came with the client's call. */
  fromCall(header: Lookup, variable: Lookup): Credentials | undefined;
  /** The server's own. */
  fromServer(variable: Lookup, header: Lookup): Credentials | undefined;
  /** Where a key may be given, for the error that says there is none. */
  readonly header: string;
  readonly variable?: string;
  /** The provider may answer without a key. */
  readonly optional?: boolean;
  /** The call's credentials open more than this provider, so they travel only where the server's may. */
  readonly guardsCall?: boolean;
}

/** Gives undefined for what is missing or empty. */
export type Lookup = (name: string) => string | undefined;

export interface Credentials {
  /** What tells these credentials from others. It is only ever used hashed. */
  readonly identity: string;
  /** Called for each attempt, since signatures and tokens expire. */
  sign(request: Pick<HttpRequest, 'method' | 'url' | 'headers' | 'body'>, now: Date): Promise<Signature>;
}

export interface Signature {
  readonly headers: Readonly<Record<string, string>>;
  /** What must be struck from anything that the provider says. */
  readonly secrets: readonly string[];
}

export const firstOf = (names: readonly string[], lookup: Lookup): string | undefined =>
  names.map(name => lookup(name)).find(Boolean);

export const isOn = (value = ''): boolean => /^(true|on|enabled|1)$/i.test(value);

export const bearer = (key: string): Record<string, string> => ({authorization: `Bearer ${key}`});

export function keyCredentials(key: string, headers: Record<string, string>): Credentials {
  return {identity: JSON.stringify(headers), sign: () => Promise.resolve({headers, secrets: [key]})};
}

/** A key from the first of `headers` that the call has, or else from the first of `variables` that is set. */
export function apiKey(
  headers: readonly [string, ...string[]],
  variables: readonly string[],
  send: (key: string) => Record<string, string> = bearer,
): Authentication {
  const credentials = (key: string | undefined): Credentials | undefined =>
    key === undefined ? undefined : keyCredentials(key, send(key));
  return {
    header: headers[0],
    variable: variables[0],
    fromCall: header => credentials(firstOf(headers, header)),
    fromServer: variable => credentials(firstOf(variables, variable)),
  };
}
