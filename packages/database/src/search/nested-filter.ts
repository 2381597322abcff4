/**
 * Paths into object properties, such as `cars[0].tires.width`, and how conditions on them combine.
 *
 * A condition asks for some element of each list on its path. Conditions that are joined ask for the same element
 * of each list of objects that their paths share, and `Not` asks for an element that fails its operand.
 */
import {invalid, propertiesByName, typeOf, type Filter, type Property} from '@weft/core';
import type {QueryScope} from './scope.ts';

type Some = Extract<Filter, {kind: 'some'}>;
/** One that stands for a list on the way to a condition, which others may share, and not for the end of a path. */
type Shared = Some & {readonly shared: true};

export interface Step {
  readonly property: Property;
  /** Up to this step, without indexes. */
  readonly path: string;
  readonly index: number | undefined;
}

const MAX_INDEX = 2 ** 32 - 1;
const ANYTHING: Filter = {kind: 'and', operands: []};

export const isNestedPath = (path: string): boolean => /[.[]/.test(path);

export function stepsOf(scope: QueryScope, text: string): Step[] {
  const refusal = (reason: string): Error => invalid(`the path "${text}" of a filter: ${reason}`);
  const steps: Step[] = [];
  for (const segment of text.split('.')) {
    const [, name, digits] = /^(\w+)(?:\[(\d+)\])?$/.exec(segment) ?? [];
    const index = digits === undefined ? undefined : Number(digits);
    if (!name || (index ?? 0) > MAX_INDEX)
      throw refusal(`"${segment}" must be a name, or a name with an index such as [0]`);

    const outer = steps.at(-1);
    const property = outer
      ? propertiesByName(outer.property.nestedProperties ?? []).get(name)
      : scope.property(name);
    if (!property) throw refusal(`"${outer!.path}" has no nested property "${name}"`);
    const path = outer ? `${outer.path}.${name}` : property.name;
    const {base, list} = typeOf(property);
    if (!outer && base !== 'object') throw refusal(`"${path}" is not an object or a list of objects`);
    if (index !== undefined && !list) throw refusal(`"${path}" is not a list, so it takes no index`);
    if (!property.indexFilterable) throw refusal(`indexFilterable is off for "${path}"`);
    steps.push({property, path, index});
  }
  return steps;
}

/** A condition on the values at the end of a path. */
export function onNestedValues(steps: readonly Step[], condition: Filter): Filter {
  const last = steps.at(-1)!;
  if (condition.kind !== 'contains' || condition.quantifier !== 'all')
    return within(steps, someOf(last, condition));
  // Each value may be in another element of the last list.
  const {field, values} = condition;
  const operands = values.map(value => someOf(last, {kind: 'compare', field, comparison: '=', value}));
  return within(steps, {kind: 'and', operands});
}

export function onNestedNull(steps: readonly Step[], isNull: boolean): Filter {
  const present = someOf(steps.at(-1)!, ANYTHING);
  return within(steps, isNull ? {kind: 'not', operand: present} : present);
}

/** Wraps a filter in the lists before the last step. The first step counts as one, even if it is a single object. */
function within(steps: readonly Step[], filter: Filter): Filter {
  return steps
    .slice(0, -1)
    .filter(({property}, at) => at === 0 || typeOf(property).list)
    .reduceRight((inner, step) => shared(someOf(step, inner)), filter);
}

const someOf = ({path, index}: Step, operand: Filter): Some => ({kind: 'some', path, index, operand});

const shared = (filter: Some): Shared => ({...filter, shared: true});
const isShared = (filter: Filter): filter is Shared => 'shared' in filter;

export function negated(filter: Filter): Filter {
  return isShared(filter)
    ? shared({...filter, operand: negated(filter.operand)})
    : {kind: 'not', operand: filter};
}

export function joined(kind: 'and' | 'or', given: readonly Filter[]): Filter {
  const filters = given.flatMap(filter => (filter.kind === kind ? filter.operands : filter));
  const operands: Filter[] = filters.filter(filter => !isShared(filter));
  for (const [path, alike] of Map.groupBy(filters.filter(isShared), filter => filter.path)) {
    // Conditions without an index go to the element that the others name, if those name only one.
    const named = new Set(alike.flatMap(({index}) => index ?? []));
    const [only] = kind === 'and' && named.size === 1 ? named : [];
    // Where any element may do, a choice that names one only narrows itself.
    const isOpen = kind === 'or' && alike.some(({index}) => index === undefined);
    for (const [index, group] of Map.groupBy(alike, filter =>
      isOpen ? undefined : (filter.index ?? only),
    )) {
      const inner = group.map(({shared: _, ...some}) =>
        isOpen && some.index !== undefined ? some : some.operand,
      );
      operands.push(shared({kind: 'some', path, index, operand: joined(kind, inner)}));
    }
  }
  return operands.length === 1 ? operands[0]! : {kind, operands};
}
