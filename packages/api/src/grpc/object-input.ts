/** An object of a batch, in the shape of REST's JSON that the database checks. */
import {DEFAULT_VECTOR, invalid, setField, type Vector} from '@weft/core';
import {beaconUrl, type ObjectInput} from '@weft/database';
import {asBuffer, readInt64, readUnnamedVector, readVector, type google, type weaviate} from './protocol.ts';

type Fields = Record<string, unknown>;

export function readObject(object: weaviate.v1.BatchObject): ObjectInput {
  const {collection, tenant, uuid: id, properties} = object;
  // The reply has no place for an id that was made up.
  if (!id) throw invalid('an object of a batch needs a uuid');
  const vectors = new Map<string, Vector>();
  const unnamed = readUnnamedVector(object);
  if (unnamed) vectors.set(DEFAULT_VECTOR, unnamed);
  if (object.vectors.length) {
    // The TypeScript client sends a multi-vector as several vectors of one name.
    for (const [name, parts] of Map.groupBy(object.vectors, named => named.name)) {
      vectors.set(name, parts.length === 1 ? readVector(parts[0]!) : parts.flatMap(readVector));
    }
  }
  return {
    collection,
    tenant,
    id,
    properties: properties ? withReferences(readFields(properties), properties) : undefined,
    typedNumbers: true,
    vectors,
  };
}

function readFields(message: weaviate.v1.ObjectPropertiesValue): Fields {
  const fields = message.nonRefProperties ? readStruct(message.nonRefProperties) : {};
  for (const {propName, values} of message.textArrayProperties) setField(fields, propName, values);
  for (const {propName, values} of message.booleanArrayProperties) setField(fields, propName, values);
  for (const {propName, values} of message.intArrayProperties)
    setField(fields, propName, values.map(readInt64));
  for (const {propName, values, valuesBytes} of message.numberArrayProperties) {
    setField(fields, propName, valuesBytes.length ? readDoubles(valuesBytes) : values);
  }
  for (const {propName, value} of message.objectProperties)
    setField(fields, propName, value ? readFields(value) : {});
  for (const {propName, values} of message.objectArrayProperties)
    setField(fields, propName, values.map(readFields));
  for (const propName of message.emptyListProps) setField(fields, propName, []);
  return fields;
}

function withReferences(fields: Fields, message: weaviate.v1.BatchObject.Properties): Fields {
  const {singleTargetRefProps: single, multiTargetRefProps: multi} = message;
  if (!single.length && !multi.length) return fields;
  for (const [name, lists] of Map.groupBy([...single, ...multi], list => list.propName)) {
    const paths = lists.flatMap(list =>
      'targetCollection' in list ? list.uuids.map(id => `${list.targetCollection}/${id}`) : list.uuids,
    );
    setField(
      fields,
      name,
      paths.map(path => ({beacon: beaconUrl(path)})),
    );
  }
  return fields;
}

function readDoubles(bytes: Uint8Array): number[] {
  const size = Float64Array.BYTES_PER_ELEMENT;
  if (bytes.length % size) throw invalid(`${bytes.length} bytes are no whole number of 64-bit floats`);
  const buffer = asBuffer(bytes);
  return Array.from({length: bytes.length / size}, (_, at) => buffer.readDoubleLE(at * size));
}

function readStruct({fields}: google.protobuf.Struct): Fields {
  const json: Fields = {};
  for (const name of Object.keys(fields)) setField(json, name, readJson(fields[name]!));
  return json;
}

function readJson(value: google.protobuf.Value): unknown {
  const scalar = value.stringValue ?? value.numberValue ?? value.boolValue;
  if (scalar !== null) return scalar;
  if (value.structValue) return readStruct(value.structValue);
  return value.listValue ? value.listValue.values.map(readJson) : null;
}
