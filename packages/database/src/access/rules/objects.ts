/** Objects and their references. Auto-schema and the targets of references are demanded where they come up. */
import {propertiesByName, propertyName, WeftError} from '@weft/core';
import {findBeacon, findBeaconSource} from '../../objects/beacon.ts';
import type {Objects} from '../../objects/objects.ts';
import type {ReferenceInput} from '../../objects/references.ts';
import type {ObjectAddress, ObjectInput} from '../../requests.ts';
import type {Gate, Needs} from '../gate.ts';
import type {Rules} from '../rule.ts';
import {onCollection, onData, onTenant, type Verb} from './needs.ts';

/** Refuses a batch whole. For a protocol that fails objects one by one, it tells which of them are at fault. */
export class BatchForbidden extends WeftError {
  readonly refusals: readonly (WeftError | undefined)[];

  constructor(refusals: readonly (WeftError | undefined)[]) {
    super('forbidden', refusals.find(Boolean)!.message);
    this.refusals = refusals;
  }
}

const onObject =
  (verb: Verb) =>
  (gate: Gate, {collection, tenant, id}: ObjectAddress): Needs =>
    onData(verb, gate.own(collection), tenant, id);

/** The address comes first for the collection, and the body for the tenant, as they do in `Objects`. */
const toUpdate = (gate: Gate, address: ObjectAddress, input: ObjectInput): Needs =>
  onData(
    'update',
    gate.own(address.collection || input.collection),
    input.tenant || address.tenant,
    address.id,
  );

/** Where a write would create its tenant, it takes the right to even if the tenant exists, as in Weaviate. */
function toCreate(gate: Gate, {collection: name, tenant}: ObjectInput): Needs {
  const own = gate.own(name);
  const collection = own && tenant ? gate.state.collectionNamed(own) : undefined;
  const createsTenants = collection?.definition.multiTenancyConfig.autoTenantCreation;
  return [onData('create', own, tenant), createsTenants && onTenant('create', own, tenant)];
}

/** A batch's objects mostly share their collection and tenant with the one before, and then share its verdict. */
function toImport(gate: Gate, inputs: readonly ObjectInput[]): Needs {
  let last: ObjectInput | undefined;
  let refusal: WeftError | undefined;
  const refusals = inputs.map(input => {
    const {collection, tenant} = input;
    if (!last || collection !== last.collection || tenant !== last.tenant)
      refusal = gate.refusal([onData('update', gate.own(collection), tenant), toCreate(gate, input)]);
    last = input;
    return refusal;
  });
  if (refusals.some(Boolean)) throw new BatchForbidden(refusals);
  return [];
}

function toRefer(gate: Gate, {collection: name, tenant}: Partial<ObjectAddress>): Needs {
  const collection = gate.own(name);
  return [
    onData('update', collection, tenant),
    onCollection('read', collection),
    // Without a collection, the object is looked for in all.
    !collection && onData('read'),
  ];
}

/** A URL that does not parse needs nothing, since its reference fails alone. */
function toAddReference(gate: Gate, {from, to, tenant}: ReferenceInput): Needs {
  const source = findBeaconSource(from);
  if (!source) return [];
  const {properties = []} = gate.state.collectionNamed(gate.own(source.collection)!)?.definition ?? {};
  const types = propertiesByName(properties).get(propertyName(source.property))?.dataType;
  const target = findBeacon(to);
  const collection = target && (target.collection ?? (types?.length === 1 ? types[0] : undefined));
  return [
    toRefer(gate, {collection: source.collection, tenant}),
    collection !== undefined && onData('read', collection, tenant),
  ];
}

export const objectRules: Rules<Objects> = {
  create: {needs: toCreate},
  get: {needs: onObject('read')},
  exists: {needs: onObject('read')},
  replace: {needs: toUpdate},
  patch: {needs: toUpdate},
  delete: {needs: onObject('delete')},
  validate: {needs: (gate, {collection, tenant, id}) => onData('read', gate.own(collection), tenant, id)},
  batch: {needs: toImport},
  patchEach: {
    needs: (gate, inputs) =>
      inputs.map(({collection, tenant, id}) =>
        onData('update', gate.own(collection), tenant, id?.toLowerCase()),
      ),
  },
  // A filter, and the ids that it matched, tell what the objects hold.
  patchWhere: {
    needs: (gate, {collection, tenant}) =>
      (['update', 'read'] as const).map(verb => onData(verb, gate.own(collection), tenant)),
  },
  deleteWhere: {
    needs: (gate, {collection, tenant}) =>
      (['delete', 'read'] as const).map(verb => onData(verb, gate.own(collection), tenant)),
  },
  references: {
    add: {needs: toRefer},
    replace: {needs: toRefer},
    remove: {
      needs: (gate, address) => [
        onData('read', gate.own(address.collection), address.tenant),
        toRefer(gate, address),
      ],
    },
    batch: {needs: (gate, inputs) => inputs.map(input => toAddReference(gate, input))},
  },
};
