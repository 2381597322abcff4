/** The type of each collection's objects, with the resolvers that read them from a search's hits. */
import {typeOf, valueToJson} from '@weft/core';
import type {CollectionDefinition, Property, Struct, Value} from '@weft/core';
import type {ModuleFields} from '@weft/database';
import {
  GraphQLBoolean,
  GraphQLFloat,
  GraphQLList,
  GraphQLObjectType,
  GraphQLString,
  GraphQLUnionType,
} from 'graphql';
import type {GraphQLOutputType} from 'graphql';
import {additionalType, type Row} from './additional.ts';
import {moduleFieldsOf} from './module-fields.ts';
import {Int} from './scalars.ts';
import {isNameable, type Field, type Fields, type TypeNames} from './type-names.ts';

const SCALARS = {
  text: GraphQLString,
  uuid: GraphQLString,
  date: GraphQLString,
  blob: GraphQLString,
  int: Int,
  number: GraphQLFloat,
  boolean: GraphQLBoolean,
};
const GEO_FIELDS = {latitude: GraphQLFloat, longitude: GraphQLFloat};
const PHONE_FIELDS = {
  input: GraphQLString,
  internationalFormatted: GraphQLString,
  nationalFormatted: GraphQLString,
  national: Int,
  valid: GraphQLBoolean,
  countryCode: Int,
  defaultCountry: GraphQLString,
};
/** A record leaves these out where they are empty or false. */
const PHONE_DEFAULTS: Readonly<Record<string, Value>> = {defaultCountry: '', valid: false};

/** Structs stay as they are stored, for the resolvers of their own fields. */
const present = (value: Value | undefined, isStruct: boolean): unknown =>
  value === undefined || isStruct ? value : valueToJson(value);

export class ObjectTypes {
  readonly #names: TypeNames;
  readonly #types = new Map<string, GraphQLObjectType<Row>>();
  readonly #beacon: GraphQLObjectType;
  readonly #moduleFields: Fields<Row>;

  /** A reference can be followed only into the collections that are given here. */
  constructor(names: TypeNames, definitions: readonly CollectionDefinition[], offered?: ModuleFields) {
    this.#names = names;
    for (const definition of definitions) {
      const {class: name, description} = definition;
      this.#types.set(
        name,
        new GraphQLObjectType({
          name: names.claim(name),
          description,
          fields: () => this.#fieldsOf(definition),
        }),
      );
    }
    this.#beacon = new GraphQLObjectType({
      name: names.claim('Beacon'),
      fields: {beacon: {type: GraphQLString}},
    });
    this.#moduleFields = offered ? moduleFieldsOf(names, offered) : {};
  }

  of(collection: string): GraphQLObjectType<Row> {
    return this.#types.get(collection)!;
  }

  #fieldsOf(definition: CollectionDefinition): Fields<Row> {
    const fields = definition.properties
      .filter(({name}) => isNameable(name))
      .map((property): [string, Field<Row>] => [
        property.name,
        typeOf(property).base === 'reference'
          ? this.#reference(definition.class, property)
          : this.#value(definition.class, [], property, ({hit}: Row) => hit.object.properties),
      ]);
    const properties = Object.fromEntries(fields);
    return {
      ...properties,
      _additional: {
        type: additionalType(this.#names, definition, properties, this.#moduleFields),
        resolve: row => row,
      },
    };
  }

  #value<Source>(
    collection: string,
    parents: readonly string[],
    property: Property,
    structOf: (source: Source) => Struct,
  ): Field<Source> {
    const {name, description} = property;
    const {base, list} = typeOf(property);
    const scalar: GraphQLOutputType | undefined = SCALARS[base as keyof typeof SCALARS];
    const element = scalar ?? this.#struct(collection, [...parents, name], property);
    return {
      type: list ? new GraphQLList(element) : element,
      description,
      resolve: source => present(structOf(source).get(name), !scalar),
    };
  }

  #struct(collection: string, path: readonly string[], property: Property): GraphQLOutputType {
    const {base} = typeOf(property);
    if (base === 'object') {
      const nested = (property.nestedProperties ?? []).filter(({name}) => isNameable(name));
      const fields = nested.map(
        inner => [inner.name, this.#value(collection, path, inner, (struct: Struct) => struct)] as const,
      );
      const name = `${collection}_${path.join('_')}_object`;
      return fields.length ? this.#names.object(name, Object.fromEntries(fields)) : this.#names.json(name);
    }
    const [suffix, types] =
      base === 'geoCoordinates' ? ['GeoCoordinatesObj', GEO_FIELDS] : ['PhoneNumberObj', PHONE_FIELDS];
    const fields = Object.entries(types).map(([name, type]): [string, Field<Struct>] => [
      name,
      {type, resolve: struct => present(struct.get(name) ?? PHONE_DEFAULTS[name], false)},
    ]);
    return this.#names.object(`${collection}${path.join('')}${suffix}`, Object.fromEntries(fields));
  }

  #reference(collection: string, {name, dataType, description}: Property): Field<Row> {
    const union = new GraphQLUnionType({
      name: this.#names.claim(`${collection}${name.charAt(0).toUpperCase()}${name.slice(1)}Obj`),
      types: [...new Set(dataType.flatMap(target => this.#types.get(target) ?? [])), this.#beacon],
      resolveType: ({hit}: Row) => this.of(hit.object.definition.class).name,
    });
    const resolve: Field<Row>['resolve'] = ({hit, references}, _given, pacer) => {
      const rows = references.flatMap((selection, at) =>
        selection.property === name
          ? (hit.resolved?.[at] ?? []).map(target => ({hit: target, references: selection.references ?? []}))
          : [],
      );
      return rows.length || hit.object.references.get(name)?.length === 0 ? pacer.pace(rows) : null;
    };
    return {type: new GraphQLList(union), description, resolve};
  }
}
