/**
 * The one place where calls are authorized. The protocols are given a copy of the database in which each method
 * first checks its rule. It refuses by default: a method without a rule, and a call without a principal.
 */
import type {AuditLog} from '@weft/auth';
import {currentCall, forbidden, hasCode, unauthenticated, type WeftError} from '@weft/core';
import type {DatabaseContext} from '../context.ts';
import type {Database} from '../database.ts';
import {behindGate, Gate, type Checkpoint} from './gate.ts';
import {INTERNAL, PUBLIC, type Rule, type Rules} from './rule.ts';
import {RULES} from './rules/index.ts';

type Method = (...args: unknown[]) => unknown;
type AnyRule = Rule<unknown[], unknown> & {readonly sync?: true};
type Table = Readonly<Record<string, unknown>>;

export type GuardContext = Pick<DatabaseContext, 'policy' | 'audit'> & Pick<Checkpoint, 'state'>;

export const guardDatabase = (database: Database, context: GuardContext): Database =>
  guard(database, RULES, context);

/** Without authorization, a method that is not audited is handed on as it is, and so costs nothing more. */
export function guard<Service extends object>(
  service: Service,
  rules: Rules<Service>,
  context: GuardContext,
): Service {
  return guardAll(service, rules, context, '') as Service;
}

function guardAll(service: object, rules: Table, context: GuardContext, path: string): object {
  const guarded: Record<string, unknown> = {};
  for (const name of membersOf(service)) {
    const member: unknown = Reflect.get(service, name);
    const rule = Object.hasOwn(rules, name) ? rules[name] : INTERNAL;
    const operation = path + name;
    if (typeof member === 'function') {
      const method: Method = (...args) => (service as Record<string, Method>)[name]!(...args);
      if (rule === INTERNAL) guarded[name] = closed(operation, context.audit);
      else
        guarded[name] = rule === PUBLIC ? method : guardMethod(method, rule as AnyRule, context, operation);
    } else if (rule === INTERNAL) {
      Object.defineProperty(guarded, name, {get: closed(operation, context.audit)});
    } else {
      const isPlain = rule === PUBLIC || member === undefined;
      guarded[name] = isPlain ? member : guardAll(member as object, rule as Table, context, `${operation}.`);
    }
  }
  return guarded;
}

function membersOf(object: object | null): string[] {
  if (!object || object === Object.prototype) return [];
  const own = Object.getOwnPropertyNames(object).filter(name => name !== 'constructor');
  return [...new Set([...own, ...membersOf(Object.getPrototypeOf(object) as object | null)])];
}

const closed = (operation: string, audit: AuditLog) => (): never => {
  const refusal = forbidden(`forbidden: no rule lets a client call ${operation}`);
  audit.forbidden(operation, refusal.message);
  throw refusal;
};

function guardMethod(method: Method, rule: AnyRule, context: GuardContext, operation: string): Method {
  const {policy, state, audit} = context;
  const {needs, shows, audit: subjectOf} = rule;
  const run: Method = subjectOf
    ? (...args) => audit.change(operation, subjectOf(...args), () => method(...args) as Promise<unknown>)
    : method;
  if (!policy) return run;

  const checkpoint = {policy, state, audit};
  function admit(args: unknown[]): Gate {
    const call = currentCall();
    if (!call?.principal) {
      const refusal = unauthenticated(`${operation} needs a caller that has been authenticated`);
      audit.unauthenticated(refusal.message);
      throw refusal;
    }
    const gate = new Gate(checkpoint, call, call.principal, operation);
    gate.admit(() => needs(gate, ...args));
    return gate;
  }
  const shown = (gate: Gate, result: unknown, args: unknown[]): unknown =>
    shows ? shows(gate, result, ...args) : result;

  if (rule.sync) {
    return (...args) => {
      const gate = admit(args);
      try {
        return shown(
          gate,
          behindGate(gate, () => run(...args)),
          args,
        );
      } finally {
        gate.release();
      }
    };
  }
  return async (...args) => {
    const gate = admit(args);
    try {
      return shown(gate, await behindGate(gate, () => run(...args)), args);
    } catch (error) {
      throw hasCode(error, 'forbidden') ? gate.logged(error as WeftError) : error;
    } finally {
      gate.release();
    }
  };
}
