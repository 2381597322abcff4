import type {Authenticator} from '@weft/auth';
import type {Environment} from '@weft/core';
import type {Database} from '@weft/database';
import type {OperationalMode} from './mode.ts';
import type {CallObserver} from './tracing.ts';

export const GRACEFUL_TIMEOUT_MS = 15_000;

/** CORS_ALLOW_ORIGIN, CORS_ALLOW_METHODS and CORS_ALLOW_HEADERS, each as its header has it. */
export interface CorsSettings {
  /** Without one, a browser lets no page of another origin call the node. */
  readonly allowOrigin: string | undefined;
  readonly allowMethods: string;
  readonly allowHeaders: string;
}

/** A certificate chain and its private key, in PEM. */
export interface KeyPair {
  readonly cert: string;
  readonly key: string;
}

export interface HttpsSettings extends KeyPair {
  readonly host: string;
  readonly port: number;
  /** If given, clients need a certificate from this authority. */
  readonly ca?: string;
  /** Whether plain HTTP is not served beside it. */
  readonly only: boolean;
}

/** Runtime overrides change this object in place, so a switch is read for each call. */
export interface Switches {
  readonly mode: OperationalMode;
  readonly graphql: boolean;
  readonly grpcWeb: boolean;
  readonly restSearch: boolean;
  readonly mcp: boolean;
  readonly mcpWrites: boolean;
}

/** The operator's own words for an MCP tool, and for its arguments by name. */
export interface ToolWording {
  readonly description?: string;
  readonly arguments?: Readonly<Record<string, string>>;
}

export interface ApiSettings {
  readonly host: string;
  /** For any port, 0 takes any that is free. */
  readonly port: number;
  readonly grpcPort: number;
  readonly https?: HttpsSettings;
  /** GRPC_CERT_FILE and GRPC_KEY_FILE */
  readonly grpcTls?: KeyPair;
  /** The time in which a REST request must arrive whole; 0 for no limit. */
  readonly readTimeoutMs?: number;
  /** How long a REST request's connection may be silent both ways; 0 for no limit. */
  readonly writeTimeoutMs?: number;
  /** How long running requests get to finish when the servers close. */
  readonly gracefulTimeoutMs?: number;
  /** GRPC_MAX_MESSAGE_SIZE */
  readonly grpcMaxMessageBytes: number;
  /** ORIGIN: what links in replies start with. */
  readonly origin?: string;
  readonly cors: CorsSettings;
  readonly switches: Switches;
  /** MCP_SERVER_CONFIG_PATH, by the name of the tool. */
  readonly toolWordings?: Readonly<Record<string, ToolWording>>;
}

export interface ApiOptions {
  readonly env: Environment;
  readonly database: Database;
  readonly authenticator: Authenticator;
  readonly settings: ApiSettings;
  /** Weft's own version, as opposed to the API level. */
  readonly version: string;
  /** What the readiness probes report. */
  readonly isReady: () => boolean;
  readonly observer?: CallObserver;
}
