/** The names that the schema allows. Those of collections and properties must be usable in GraphQL. */
import {invalid} from '@weft/core';

const COLLECTION = /^[A-Z]\w{0,254}$/;
const PROPERTY = /^[A-Za-z_]\w{0,230}$/;
/** Clients expect a hyphen to pass, although GraphQL then cannot show the vector. */
const VECTOR = /^[A-Za-z_][\w-]{0,229}$/;
const TENANT = /^[\w-]{1,64}$/;

const RESERVED_PROPERTIES = ['id', '_id', '_additional'];
/** Weft has no use for these, but a schema that avoids them can be carried to Weaviate and back. */
const RESERVED_SUFFIX = /(_searchable|_rangeable|_temp|__meta_count|_propertyLength|_nullState)$/;

const refusal = (kind: string, name: string, rule: string): Error =>
  invalid(`${JSON.stringify(name.slice(0, 300))} is not a valid ${kind} name: ${rule}`);

const wordRule = (first: string, length: number): string =>
  `it must start with ${first}, go on with letters, digits or underscores, and have at most ${length} characters`;

export const isCollectionName = (name: string): boolean => COLLECTION.test(name);

export function checkCollectionName(name: string): void {
  if (!COLLECTION.test(name)) throw refusal('class', name, wordRule('a letter', 255));
  if (name.toLowerCase() === 'raft') throw refusal('class', name, 'it is reserved');
}

export function checkNestedPropertyName(name: string): void {
  if (!PROPERTY.test(name)) throw refusal('property', name, wordRule('a letter or an underscore', 231));
}

export function checkPropertyName(name: string): void {
  checkNestedPropertyName(name);
  if (RESERVED_PROPERTIES.includes(name)) throw refusal('property', name, 'it is reserved');
  const suffix = RESERVED_SUFFIX.exec(name)?.[0];
  if (suffix) throw refusal('property', name, `the ending ${suffix} is reserved`);
}

export function checkVectorName(name: string): void {
  if (VECTOR.test(name)) return;
  throw refusal('vector', name, `${wordRule('a letter or an underscore', 230)}; hyphens may follow too`);
}

export function checkTenantName(name: string): void {
  if (!TENANT.test(name)) {
    throw refusal('tenant', name, 'it must have 1 to 64 letters, digits, underscores or hyphens');
  }
}
