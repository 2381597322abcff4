/**
 * Weaviate's three protocols, REST, gRPC and GraphQL, as translations: each turns its wire format into the typed
 * requests of `@weft/database`, and the results and errors back. What a request means is decided there, once.
 * gRPC-web and the Model Context Protocol are two more translations, on the REST port.
 */
import {startGrpc} from './grpc/server.ts';
import {startRest} from './rest/server.ts';
import type {ApiOptions} from './settings.ts';
import {Tracer} from './tracing.ts';

export type {ApiOptions, ApiSettings, CorsSettings, HttpsSettings, KeyPair} from './settings.ts';
export type {Switches, ToolWording} from './settings.ts';
export {OPERATIONAL_MODES} from './mode.ts';
export type {CallName, CallObserver} from './tracing.ts';

export interface Api {
  /** That of HTTPS, where nothing else is served. */
  readonly port: number;
  readonly httpsPort: number | undefined;
  readonly grpcPort: number;
  /** Stops listening and lets running requests finish, for the graceful timeout at most. */
  close(): Promise<void>;
}

export async function startApi(options: ApiOptions): Promise<Api> {
  const tracer = new Tracer(options.env.random, options.observer);
  const rest = await startRest(options, tracer);
  try {
    const grpc = await startGrpc(options, tracer);
    return {
      port: rest.port,
      httpsPort: rest.httpsPort,
      grpcPort: grpc.port,
      close: async () => void (await Promise.all([rest.close(), grpc.close()])),
    };
  } catch (error) {
    await rest.close();
    throw error;
  }
}
