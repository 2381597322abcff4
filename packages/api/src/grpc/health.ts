import {sleep, type Clock} from '@weft/core';
import type {Registry} from './calls.ts';
import {health, type grpc} from './protocol.ts';

const {SERVING, NOT_SERVING} = health.HealthCheckResponse.ServingStatus;
const WATCH_INTERVAL_MS = 500;

/** `closing` ends the watches, which would otherwise keep the server from stopping. */
export function serveHealth(
  calls: Registry,
  clock: Clock,
  isReady: () => boolean,
  closing: AbortSignal,
): void {
  const current = (): grpc.health.v1.HealthCheckResponse.$Properties => ({
    status: isReady() ? SERVING : NOT_SERVING,
  });

  calls.unary('Check', health.HealthCheckRequest, health.HealthCheckResponse, async () => current());
  calls.unary('List', health.HealthListRequest, health.HealthListResponse, async () => ({
    statuses: {weaviate: current()},
  }));
  calls.serverStream('Watch', health.HealthCheckResponse, async (send, isOver) => {
    // A signal of its own, since one shared by many watches would gather a listener for each.
    const ended = AbortSignal.any([closing]);
    for (let sent: unknown; !isOver() && !ended.aborted; await sleep(clock, WATCH_INTERVAL_MS, ended)) {
      const response = current();
      if (response.status !== sent) send(response);
      sent = response.status;
    }
  });
}
