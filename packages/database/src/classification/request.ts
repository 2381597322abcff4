import {DEFAULT_VECTOR, invalid, typeOf, unsupported, vectorSpaces} from '@weft/core';
import type {Where} from '../requests.ts';
import type {QueryScope} from '../search/scope.ts';

export interface ClassificationRequest {
  readonly collection: string;
  /** `knn`, which is the default, `zeroshot`, or a module's. */
  readonly type?: string;
  /** The reference properties to fill. */
  readonly properties: readonly string[];
  /** One text property. For `knn` and `zeroshot` it is only checked and noted: the vectors decide. */
  readonly basedOn: readonly string[];
  readonly k?: number;
  /** For a module's type. */
  readonly settings?: Readonly<Record<string, unknown>>;
  readonly sourceWhere?: Where;
  readonly trainingWhere?: Where;
  readonly targetWhere?: Where;
  /** The filters as the client wrote them, only to be shown again. */
  readonly filters?: unknown;
}

/** A request that fits its collection. */
export interface Task {
  readonly properties: readonly string[];
  readonly basedOn: readonly string[];
  /** The vector to compare. */
  readonly space: string;
  /** The objects that have none of the properties, and those that have all. */
  readonly sources: Where;
  readonly training: Where;
}

export function taskOf(scope: QueryScope, request: ClassificationRequest): Task {
  const basedOn = request.basedOn.map(name => scope.property(name));
  if (basedOn.length !== 1 || basedOn[0]!.dataType[0] !== 'text')
    throw invalid('basedOnProperties must name exactly one property, of the type text');
  if (!request.properties.length) throw invalid('classifyProperties must name at least one property');
  const properties = [...new Set(request.properties.map(name => scope.property(name)))].map(property => {
    if (typeOf(property).base === 'reference') return property.name;
    throw invalid(`only references can be classified, and "${property.name}" is none`);
  });

  const counted = (operator: 'Equal' | 'GreaterThan', given: Where | undefined): Where => ({
    operator: 'And',
    operands: [
      ...properties.map((name): Where => ({operator, path: [name], value: {type: 'int', value: 0n}})),
      ...(given ? [given] : []),
    ],
  });
  return {
    properties,
    basedOn: basedOn.map(({name}) => name),
    space: spaceOf(scope),
    sources: counted('Equal', request.sourceWhere),
    training: counted('GreaterThan', request.trainingWhere),
  };
}

function spaceOf({definition}: QueryScope): string {
  const spaces = vectorSpaces(definition);
  const space = spaces.size === 1 ? [...spaces.keys()][0]! : DEFAULT_VECTOR;
  if (!spaces.has(space)) throw unsupported('classification of a collection with several named vectors');
  if (spaces.get(space)!.vectorIndexConfig.multivector?.enabled)
    throw unsupported('classification by a multi-vector');
  return space;
}
