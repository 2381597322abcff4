import type {CallObserver} from '@weft/api';
import type {Environment} from '@weft/core';
import type {Where} from '@weft/database';
import type {NodeConfig} from '../config/config.ts';
import type {WorkObserver} from './work.ts';

const MAX_FILTER_LENGTH = 500;
const MAX_FILTER_DEPTH = 8;

const rounded = (ms: number): number => Math.round(ms * 10) / 10;

/** Operators and paths only: values are the users' data. */
function outline({operator, operands, path}: Where, depth = 0): string {
  if (depth > MAX_FILTER_DEPTH) return '…';
  const inner = operands?.length
    ? operands.map(operand => outline(operand, depth + 1)).join(', ')
    : path?.join('.');
  return `${operator}(${inner ?? ''})`;
}

export function slowQueryLog(
  {clock, log}: Environment,
  config: Pick<NodeConfig, 'slowQueryMs'>,
): WorkObserver {
  return {
    query(type, {collection, tenant, consistency, search, where, sort, limit, offset}) {
      const startedAt = clock.monotonic();
      return () => {
        const tookMs = clock.monotonic() - startedAt;
        if (tookMs < (config.slowQueryMs ?? Infinity)) return;
        const shape = {
          search: search?.kind,
          filter: where && outline(where).slice(0, MAX_FILTER_LENGTH),
          sort: sort?.length ? sort.map(({path}) => path.join('.')) : undefined,
        };
        log.warn(
          {type, collection, tenant, consistency, ...shape, limit, offset, tookMs: rounded(tookMs)},
          'slow query',
        );
      };
    },
  };
}

export function accessLog({clock, log}: Environment): CallObserver {
  return call => {
    const startedAt = clock.monotonic();
    return status => log.debug({...call, status, tookMs: rounded(clock.monotonic() - startedAt)}, 'answered');
  };
}
