import type {Gate, Needs} from './gate.ts';

/** No protocol may call it: it serves the node, or the database's other parts. */
export const INTERNAL = 'internal';

/** Needs not even a caller, and so must tell nothing of schema or data. */
export const PUBLIC = 'public';

/** As `needs`: any caller that was let in may call it. */
export const anyCaller = (): Needs => [];

/** As `needs`: the method has to look something up first, and then calls `demand` or `callerMay` itself. */
export const demandedInside = (): Needs => [];

export interface Rule<Args extends readonly unknown[], Result> {
  /** Checked before the method runs. It may throw, where Weaviate tells even a stranger that a request is malformed. */
  readonly needs: (gate: Gate, ...args: Args) => Needs;
  /** Cuts a listing down to what the caller may see. */
  readonly shows?: (gate: Gate, result: Result, ...args: Args) => Result;
  /** For a change of schema, cluster, users or roles: what the audit log says that it is about. No secrets. */
  readonly audit?: (...args: Args) => object;
}

type RuleFor<Member> = Member extends (...args: infer Args) => infer Result
  ? Result extends Promise<infer Value>
    ? Rule<Args, Value>
    : never
  : Rules<Member>;

/** A method that gives no promise says so, since its refusal is thrown. */
type SyncRuleFor<Member> = Member extends (...args: infer Args) => infer Result
  ? [Result] extends [Promise<unknown>]
    ? never
    : Omit<Rule<Args, Result>, 'audit'> & {readonly sync: true}
  : never;

/** An entry for every public member, so that a new method does not compile until somebody has said who may call it. */
export type Rules<Service> = {
  readonly [Name in keyof Service as Name extends string ? Name : never]-?:
    RuleFor<Service[Name]> | SyncRuleFor<Service[Name]> | typeof INTERNAL | typeof PUBLIC;
};
