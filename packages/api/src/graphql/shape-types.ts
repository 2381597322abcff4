/** GraphQL's types for the shapes that modules declare. Each is named for its path. */
import {isListShape, isWordSet, type FieldShapes, type Shape} from '@weft/database';
import {
  GraphQLBoolean,
  GraphQLEnumType,
  GraphQLFloat,
  GraphQLInputObjectType,
  GraphQLList,
  GraphQLString,
} from 'graphql';
import type {GraphQLFieldConfigArgumentMap, GraphQLInputType, GraphQLOutputType} from 'graphql';
import {Int} from './scalars.ts';
import type {TypeNames} from './type-names.ts';

const SCALARS = {text: GraphQLString, int: Int, number: GraphQLFloat, boolean: GraphQLBoolean};

const nameOf = (path: readonly string[]): string =>
  path.map(step => step.charAt(0).toUpperCase() + step.slice(1)).join('');

function typed<Type>(
  shapes: FieldShapes,
  typeOf: (name: string, shape: Shape) => Type,
): Record<string, {type: Type}> {
  return Object.fromEntries(
    Object.entries(shapes).map(([name, shape]) => [name, {type: typeOf(name, shape)}]),
  );
}

export class ShapeTypes {
  readonly #names: TypeNames;

  constructor(names: TypeNames) {
    this.#names = names;
  }

  output(path: readonly string[], shape: Shape): GraphQLOutputType {
    if (typeof shape === 'string') return SCALARS[shape];
    if (isWordSet(shape)) return GraphQLString;
    if (isListShape(shape)) return new GraphQLList(this.output(path, shape[0]));
    return this.#names.object(
      nameOf(path),
      typed(shape, (name, inner) => this.output([...path, name], inner)),
    );
  }

  arguments(path: readonly string[], shapes: FieldShapes): GraphQLFieldConfigArgumentMap {
    return typed(shapes, (name, shape) => this.#input([...path, name], shape));
  }

  #input(path: readonly string[], shape: Shape): GraphQLInputType {
    if (typeof shape === 'string') return SCALARS[shape];
    if (isListShape(shape)) return new GraphQLList(this.#input(path, shape[0]));
    const name = this.#names.claim(`${nameOf(path)}Input`);
    return isWordSet(shape)
      ? new GraphQLEnumType({name, values: Object.fromEntries([...shape].map(word => [word, {}]))})
      : new GraphQLInputObjectType({name, fields: this.arguments(path, shape)});
  }
}
