import {currentCall, hasCode, messageOf, type ClientCall, type Logger} from '@weft/core';

export interface AuditSettings {
  /** Whether lines give the client's address. */
  readonly addresses: boolean;
}

export type Caller = Pick<ClientCall, 'principal' | 'address'>;

/** A line for each change of schema, cluster, users or roles, and for each refusal. All have the field `audit`. */
export class AuditLog {
  readonly #log: Logger;
  readonly #settings: AuditSettings;

  constructor(log: Logger, settings: AuditSettings) {
    this.#log = log;
    this.#settings = settings;
  }

  /** A change that failed is logged too: after a time-out it may still have been made. */
  async change<T>(operation: string, subject: object, work: () => Promise<T>): Promise<T> {
    const line = {audit: 'change', operation, ...this.#caller(currentCall()), subject};
    try {
      const result = await work();
      this.#log.info({...line, outcome: 'done'}, 'a client made a change');
      return result;
    } catch (error) {
      const failure = {...line, outcome: 'failed', reason: messageOf(error)};
      if (!hasCode(error, 'forbidden')) this.#log.info(failure, 'a change that a client asked for failed');
      throw error;
    }
  }

  forbidden(operation: string, reason: string, caller: Caller | undefined = currentCall()): void {
    this.#log.warn({audit: 'forbidden', operation, ...this.#caller(caller), reason}, 'a call was forbidden');
  }

  unauthenticated(reason: string): void {
    const line = {audit: 'unauthenticated', ...this.#caller(currentCall()), reason};
    this.#log.warn(line, 'a call had no valid credentials');
  }

  #caller(caller: Caller | undefined): object {
    const {name: user, kind: userType, groups} = caller?.principal ?? {};
    const address = this.#settings.addresses ? caller?.address : undefined;
    return {user, userType, groups: groups?.length ? groups : undefined, address};
  }
}
