import {currentCall, unavailable} from '@weft/core';
import {forEachLimited} from '../../objects/concurrency.ts';
import type {QueryScope} from '../scope.ts';

/** For one stage of one search. */
const CALLS_AT_A_TIME = 10;

/** Gives the results in the order of the items. No call starts after one has failed, or after the client has gone. */
export type CallEach = <T, R>(items: readonly T[], call: (item: T) => Promise<R> | R) => Promise<R[]>;

export function callerFor({context}: QueryScope): CallEach {
  const client = currentCall();
  return async <T, R>(items: readonly T[], call: (item: T) => Promise<R> | R) => {
    const results = new Array<R>(items.length);
    const callOne = async ([at, item]: [number, T]): Promise<void> => {
      // Each call costs money. After a call's end its headers are gone too, and the server's own key would pay.
      if (client?.isAbandoned?.() || currentCall() !== client)
        throw unavailable('the client has ended its call');
      results[at] = await call(item);
    };
    await forEachLimited(context.env.clock, items.entries(), callOne, CALLS_AT_A_TIME);
    return results;
  };
}
