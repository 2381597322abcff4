import type {Environment} from '@weft/core';
import type {Database} from '@weft/database';

/** CORS_ALLOW_ORIGIN, CORS_ALLOW_METHODS and CORS_ALLOW_HEADERS, each as its header has it. */
export interface CorsSettings {
  /** Without one, a browser lets no page of another origin call the node. */
  readonly allowOrigin: string | undefined;
  readonly allowMethods: string;
  readonly allowHeaders: string;
}

export interface ApiSettings {
  readonly host: string;
  /** For either port, 0 takes any that is free. */
  readonly port: number;
  readonly grpcPort: number;
  /** GRPC_MAX_MESSAGE_SIZE */
  readonly grpcMaxMessageBytes: number;
  /** ORIGIN: what links in replies start with. */
  readonly origin?: string;
  readonly cors: CorsSettings;
}

export interface ApiOptions {
  readonly env: Environment;
  readonly database: Database;
  readonly settings: ApiSettings;
  /** Weft's own version, as opposed to the API level. */
  readonly version: string;
  /** What the readiness probes report. */
  readonly isReady: () => boolean;
}
