import {MAX_INT, MIN_INT, setField, valueToJson} from '@weft/core';
import {GraphQLError, GraphQLScalarType, Kind, type ConstValueNode} from 'graphql';

function toInt(value: unknown): unknown {
  const exact =
    typeof value === 'bigint' ? value : Number.isInteger(value) ? BigInt(value as number) : undefined;
  if (exact !== undefined && exact >= MIN_INT && exact <= MAX_INT) return valueToJson(exact);
  const shown =
    typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint'
      ? value
      : 'that value';
  throw new GraphQLError(`${shown} is not a 64-bit integer`);
}

/** A literal as the same value would come in JSON, with every digit of a long integer. */
function literalToJson(node: ConstValueNode): unknown {
  switch (node.kind) {
    case Kind.NULL:
      return null;
    case Kind.INT:
      return node.value.length > 15 && node.value.length < 21
        ? valueToJson(BigInt(node.value))
        : Number(node.value);
    case Kind.FLOAT:
      return Number(node.value);
    case Kind.LIST:
      return node.values.map(literalToJson);
    case Kind.OBJECT: {
      const json = {};
      for (const field of node.fields) setField(json, field.name.value, literalToJson(field.value));
      return json;
    }
    default:
      return node.value;
  }
}

/** Stands in for GraphQL's own `Int`, which has 32 bits. Its values are numbers, or bigints where a double would round. */
export const Int = new GraphQLScalarType({
  name: 'Int',
  description: 'A whole number of 64 bits.',
  coerceOutputValue: toInt,
  coerceInputValue: toInt,
  coerceInputLiteral: node =>
    toInt(node.kind === Kind.INT ? literalToJson(node) : JSON.stringify(literalToJson(node))),
});

/** A scalar for what no input type can describe, such as a value or a list of them. Whoever reads it checks it. */
export function jsonScalar(name: string, description: string): GraphQLScalarType {
  return new GraphQLScalarType({
    name,
    description,
    coerceInputValue: json => json,
    coerceInputLiteral: literalToJson,
  });
}
