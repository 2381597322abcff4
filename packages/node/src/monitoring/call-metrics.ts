import type {CallName, CallObserver} from '@weft/api';
import type {Clock} from '@weft/core';
import {GROUPED} from './collection-labels.ts';
import type {Instruments} from './instruments.ts';

const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];

/** An unmet consistency level is `Aborted`. */
const SERVER_ERROR = /^(5\d\d|Aborted|DataLoss|DeadlineExceeded|Internal|Unavailable|Unknown)$/;

function outcomeOf(status: string): string {
  if (status === 'OK' || status < '400') return 'ok';
  return SERVER_ERROR.test(status) ? 'server_error' : 'user_error';
}

/** The labels of `requests_total`. Probes have none, since an unready node's answers to them are no errors. */
function kindOf({protocol, route, method}: CallName): {api: string; query_type: string} | undefined {
  if (protocol === 'grpc')
    return route.startsWith('grpc.health.') ? undefined : {api: 'grpc', query_type: method};
  const [, , area = 'misc'] = route.split('/');
  return area === '.well-known' ? undefined : {api: area === 'graphql' ? area : 'rest', query_type: area};
}

export function callMetrics(instruments: Instruments, clock: Clock): CallObserver {
  const rest = instruments.histogram(
    'weaviate_http_request_duration_seconds',
    'REST and GraphQL requests',
    ['method', 'route', 'status_code'],
    SECONDS,
  );
  const grpc = instruments.histogram(
    'weaviate_grpc_server_request_duration_seconds',
    'gRPC calls',
    ['grpc_service', 'method', 'status'],
    SECONDS,
  );
  const total = instruments.counter('requests_total', 'Requests of all protocols, but for probes', [
    'status',
    'class_name',
    'api',
    'query_type',
  ]);
  let running = 0;
  instruments.reading('weft_requests_in_flight', 'Requests that have not been answered yet', () => running);

  return call => {
    const startedAt = clock.monotonic();
    running++;
    return status => {
      const {protocol, route, method} = call;
      const seconds = (clock.monotonic() - startedAt) / 1000;
      running--;
      if (protocol === 'rest') rest.observe({method, route, status_code: status}, seconds);
      else grpc.observe({grpc_service: route, method, status}, seconds);
      const kind = kindOf(call);
      if (kind) total.inc({status: outcomeOf(status), class_name: GROUPED, ...kind});
    };
  };
}
