import {
  GraphQLObjectType,
  type GraphQLFieldConfig,
  type GraphQLFieldConfigMap,
  type GraphQLScalarType,
} from 'graphql';
import type {Pacer} from './pacer.ts';
import {jsonScalar} from './scalars.ts';

export type Field<Source> = GraphQLFieldConfig<Source, Pacer>;
export type Fields<Source> = GraphQLFieldConfigMap<Source, Pacer>;

const BUILT_IN = ['Int', 'Float', 'String', 'Boolean', 'ID'];

/**
 * Gives each type of one schema its own name. Generated names are made by joining others, so they can meet each
 * other or a collection's; the collections are served first, and a later claim gets a suffix.
 */
export class TypeNames {
  readonly #taken = new Set(BUILT_IN);

  claim(wanted: string): string {
    let name = wanted;
    while (this.#taken.has(name)) name += '_';
    this.#taken.add(name);
    return name;
  }

  object<Source>(wanted: string, fields: Fields<Source>): GraphQLObjectType<Source> {
    return new GraphQLObjectType({name: this.claim(wanted), fields});
  }

  json(wanted: string, description = 'JSON.'): GraphQLScalarType {
    return jsonScalar(this.claim(wanted), description);
  }
}

/** GraphQL keeps the names that start with two underscores for itself. */
export const isNameable = (name: string): boolean => /^(?!__)[A-Za-z_]\w*$/.test(name);
