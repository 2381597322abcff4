/**
 * One call of the database, with its caller's rights. The guard checks a method's rule before the method runs. What
 * only the work itself can find out (a property that auto-schema would add, the collection behind a reference) the
 * work asks of the same gate, through `demand`. Background work has no gate, nor has any call without authorization.
 */
import {AsyncLocalStorage} from 'node:async_hooks';
import {
  actionOf,
  describeNeed,
  type AuditLog,
  type Caller,
  type Need,
  type Policy,
  type Rights,
} from '@weft/auth';
import {collectionName, forbidden, type Principal, type WeftError} from '@weft/core';
import type {ClusterState, Permission} from '@weft/schema-fsm';

/** All of them are needed. What is false is passed over, so that one can depend on a condition. */
export type Needs = Need | false | undefined | readonly Needs[];

export interface Checkpoint {
  readonly policy: Policy;
  readonly state: ClusterState;
  readonly audit: AuditLog;
}

export class Gate {
  readonly principal: Principal;
  readonly rights: Rights;
  readonly policy: Policy;
  readonly state: ClusterState;
  readonly #audit: AuditLog;
  #caller: Caller;
  readonly #operation: string;
  #rule: (() => Needs) | undefined;
  #checkedAt = 0;
  #logged: Set<string> | undefined;
  #behindAliases: Set<string> | undefined;

  constructor({policy, state, audit}: Checkpoint, caller: Caller, principal: Principal, operation: string) {
    this.principal = principal;
    this.rights = policy.rightsOf(principal);
    this.policy = policy;
    this.state = state;
    this.#audit = audit;
    this.#caller = caller;
    this.#operation = operation;
  }

  get isRoot(): boolean {
    return this.policy.kind === 'rbac' && this.policy.isRoot(this.principal);
  }

  /** The collection that a name stands for, for the calls that take an alias. Rights go by collections alone. */
  own(name: string | undefined): string | undefined {
    if (!name) return undefined;
    const stored = collectionName(name);
    const target = this.state.aliasNamed(stored)?.collection;
    if (target) (this.#behindAliases ??= new Set()).add(target);
    return target ?? stored;
  }

  may(needs: Needs): boolean {
    return !this.#lacking(needs);
  }

  /** The refusal for the first need that is not met, which is logged. */
  refusal(needs: Needs): WeftError | undefined {
    const need = this.#lacking(needs);
    return need && this.#refuse('this call needs', need);
  }

  require(needs: Needs): void {
    const refusal = this.refusal(needs);
    if (refusal) throw refusal;
  }

  /** Nobody hands on what they do not have. Those of a stored role are `undisclosed`. */
  requireToHold(permissions: readonly Permission[], undisclosed = true): void {
    const lacking = permissions.find(permission => !this.rights.cover(permission));
    if (lacking) throw this.#refuse('to hand it on, it must have', {...lacking, undisclosed} as Need);
  }

  /** Checks the method's own rule. */
  admit(rule: () => Needs): void {
    this.#rule = rule;
    this.#checkedAt = this.state.appliedIndex;
    this.require(rule());
  }

  /** Checks it again if the state has moved on since. */
  readmit(): void {
    if (this.#rule && this.#checkedAt !== this.state.appliedIndex) this.admit(this.#rule);
  }

  /** Lets go of the call and its arguments, since a timer or a connection that it started may keep the gate for long. */
  release(): void {
    this.#rule = undefined;
    this.#caller = {principal: this.principal};
  }

  /** A batch may meet one refusal many times, and it is logged once. */
  logged(refusal: WeftError, reason = refusal.message): WeftError {
    this.#logged ??= new Set();
    if (!this.#logged.has(reason)) this.#audit.forbidden(this.#operation, reason, this.#caller);
    this.#logged.add(reason).add(refusal.message);
    return refusal;
  }

  /** Clients look for the words "forbidden" and "insufficient permissions". */
  #refuse(why: string, need: Need): WeftError {
    const opening = `forbidden: user '${this.principal.name}' has insufficient permissions: ${why}`;
    const reason = `${opening} ${describeNeed(need)}`;
    const isHidden = need.undisclosed || this.#behindAliases?.has(need.collection as string);
    const message = isHidden ? `${opening} ${actionOf(need)} on something that the audit log names` : reason;
    return this.logged(forbidden(message), reason);
  }

  #lacking(needs: Needs): Need | undefined {
    if (!needs) return undefined;
    if ('action' in needs) return this.rights.allows(needs) ? undefined : needs;
    for (const part of needs) {
      const need = this.#lacking(part);
      if (need) return need;
    }
    return undefined;
  }
}

/** Work that outlives its call, as a change does that was not confirmed in time, stays behind that call's gate. */
const gates = new AsyncLocalStorage<Gate>();

export const behindGate = <T>(gate: Gate, work: () => T): T => gates.run(gate, work);

export const currentGate = (): Gate | undefined => gates.getStore();

/** Refuses the running call unless its caller has these permissions. Collections go by their own names. */
export const demand = (needs: Needs): void => currentGate()?.require(needs);

/** For leaving out what the caller may not see. */
export const callerMay = (needs: Needs): boolean => currentGate()?.may(needs) ?? true;
