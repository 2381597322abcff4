/**
 * Weaviate's three protocols, REST, gRPC and GraphQL, as translations: each turns its wire format into the typed
 * requests of `@weft/database`, and the results and errors back. What a request means is decided there, once.
 */
import {startGrpc} from './grpc/server.ts';
import {startRest} from './rest/server.ts';
import type {ApiOptions} from './settings.ts';

export type {ApiOptions, ApiSettings, CorsSettings} from './settings.ts';

export interface Api {
  readonly port: number;
  readonly grpcPort: number;
  /** Stops listening and lets running requests finish, for a few seconds at most. */
  close(): Promise<void>;
}

export async function startApi(options: ApiOptions): Promise<Api> {
  const {env, database, settings, isReady} = options;
  const {host, grpcPort, grpcMaxMessageBytes} = settings;
  const rest = await startRest(options);
  try {
    const grpc = await startGrpc({
      env,
      database,
      host,
      port: grpcPort,
      maxMessageBytes: grpcMaxMessageBytes,
      isReady,
    });
    return {
      port: rest.port,
      grpcPort: grpc.port,
      close: async () => void (await Promise.all([rest.close(), grpc.close()])),
    };
  } catch (error) {
    await rest.close();
    throw error;
  }
}
