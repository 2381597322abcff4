/** The field numbers of one index, and how they follow its collection's definition. */
import type {CollectionDefinition} from '@weft/core';
import {plansOf, PROPERTY_FIELDS, type PropertyField, type PropertyPlan} from './plan.ts';
import type {FieldNumber} from './terms.ts';

export const RECORD_FIELDS = {id: 0, created: 1, updated: 2} as const;
const FIELDS_PER_PROPERTY = 4;

/** The fields that one property fills under one plan. Their numbers are never used again. */
export interface StoredSlot extends Pick<PropertyPlan, 'path' | 'signature' | 'contents'> {
  readonly firstField: FieldNumber;
}

interface Slot extends StoredSlot {
  /** Whether every live document has been indexed under it. Only then may a query read it. */
  built: boolean;
}

/** Stored only when all its slots are built. */
export interface StoredLayout {
  readonly timestamps: boolean;
  readonly nextField: FieldNumber;
  readonly slots: readonly StoredSlot[];
  readonly undeclared: readonly string[];
}

export interface IndexedProperty extends Omit<PropertyPlan, 'nested'> {
  readonly slot: Slot;
  /** By name. */
  readonly nested: ReadonlyMap<string, IndexedProperty>;
}

export const fieldOf = ({slot}: IndexedProperty, field: PropertyField): FieldNumber =>
  slot.firstField + PROPERTY_FIELDS[field];

const NOTHING_NESTED: IndexedProperty['nested'] = new Map();

export class Layout {
  readonly timestamps: boolean;
  /** The paths of values that were passed over, since the definition lacked their property. */
  readonly #undeclared: Set<string>;
  #nextField: FieldNumber;
  #slots: Slot[];
  #definition: CollectionDefinition;
  #served = new Map<string, IndexedProperty>();
  #written = new Map<string, IndexedProperty[]>();

  /** It serves nothing until it has adopted a definition. */
  constructor(definition: CollectionDefinition, stored?: StoredLayout) {
    this.timestamps = stored?.timestamps ?? !!definition.invertedIndexConfig.indexTimestamps;
    this.#undeclared = new Set(stored?.undeclared);
    this.#nextField = stored?.nextField ?? FIELDS_PER_PROPERTY;
    this.#slots = stored?.slots.map(slot => ({...slot, built: true})) ?? [];
    this.#definition = definition;
  }

  get definition(): CollectionDefinition {
    return this.#definition;
  }

  get stored(): StoredLayout {
    const {timestamps} = this;
    return {timestamps, nextField: this.#nextField, slots: this.#slots, undeclared: [...this.#undeclared]};
  }

  canAdopt({invertedIndexConfig}: CollectionDefinition): boolean {
    return this.timestamps === !!invertedIndexConfig.indexTimestamps;
  }

  /** True if the documents must be indexed again: to fill a new slot, or to free the space of an old one. */
  adopt(definition: CollectionDefinition): boolean {
    const free = Map.groupBy(this.#slots, slot => slot.path);
    const slots: Slot[] = [];
    let isOutdated = false;

    const place = (plan: PropertyPlan, isOuterBuilt = true): IndexedProperty => {
      const {path, signature, contents} = plan;
      const kept = takeSlot(free.get(path) ?? [], plan);
      const mayHaveValues = free.has(path) || this.#undeclared.has(path) || !isOuterBuilt;
      const slot = kept ?? {
        path,
        signature,
        contents,
        firstField: this.#reserve(),
        built: !contents || !mayHaveValues,
      };
      isOutdated ||= !kept && !slot.built;
      slots.push(slot);
      const nested = plan.nested.map(inner => [inner.property.name, place(inner, slot.built)] as const);
      return {...plan, slot, nested: nested.length ? new Map(nested) : NOTHING_NESTED};
    };
    const plans = plansOf(definition);
    const served = plans.served.map(plan => place(plan));
    const coming = plans.coming.map(plan => place(plan));

    for (const path of free.keys()) this.#undeclared.add(path);
    for (const {path} of slots) this.#undeclared.delete(path);
    this.#slots = slots;
    this.#definition = definition;
    this.#served = new Map(served.flatMap(withNested).map(indexed => [indexed.path, indexed]));
    this.#written = Map.groupBy([...served, ...coming], indexed => indexed.path);
    return isOutdated || free.values().some(left => left.some(slot => slot.contents));
  }

  /** Every live document has been indexed since the last `adopt` that asked for it. */
  markBuilt(): void {
    for (const slot of this.#slots) slot.built = true;
  }

  /** What queries read for a path. */
  served(path: string): IndexedProperty | undefined {
    return this.#served.get(path);
  }

  /** The ways in which a record's property is indexed: two while a task changes it. */
  written(name: string): readonly IndexedProperty[] | undefined {
    return this.#written.get(name);
  }

  /** Remembers that values were passed over, so that declaring their property later has them indexed. */
  noteUndeclared(path: string): void {
    this.#undeclared.add(path);
  }

  #reserve(): FieldNumber {
    return (this.#nextField += FIELDS_PER_PROPERTY) - FIELDS_PER_PROPERTY;
  }
}

/** One that holds more than the plan asks for will do, so dropping one of a property's indexes leaves the others ready. */
function takeSlot(free: Slot[], {signature, contents}: PropertyPlan): Slot | undefined {
  const alike = free.filter(slot => slot.signature === signature);
  const slot =
    alike.find(other => other.contents === contents) ??
    alike.find(other => contents && (other.contents & contents) === contents);
  if (!slot) return undefined;
  free.splice(free.indexOf(slot), 1);
  return slot.contents === contents ? slot : {...slot, contents};
}

const withNested = (indexed: IndexedProperty): IndexedProperty[] => [
  indexed,
  ...indexed.nested.values().flatMap(withNested),
];
