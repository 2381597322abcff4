import {readFileSync} from 'node:fs';
import type {MethodDefinition} from '@grpc/grpc-js';
import protobuf from 'protobufjs';

export interface WireVector {
  readonly components: readonly {readonly value: number}[];
  readonly sources?: readonly {
    readonly concept: string;
    readonly weight: number;
    readonly occurrence: unknown;
  }[];
}

export interface Override {
  readonly word: string;
  readonly expression: string;
}

interface Neighbourhood {
  readonly words: readonly string[];
  readonly distances: readonly number[];
  readonly vectors: {readonly vectors: readonly WireVector[]} | null;
}

/** The request and the reply of each method of proto/contextionary.proto. */
export interface Methods {
  Meta: [object, {version: string; wordCount: unknown}];
  IsWordPresent: [{word: string}, {yes: boolean}];
  IsWordStopword: [{word: string}, {yes: boolean}];
  VectorForCorpi: [{texts: readonly string[]; overrides: readonly Override[]}, WireVector];
  MultiVectorForWord: [{words: {word: string}[]}, {vectors: WireVector[]}];
  MultiNearestWordsByVector: [
    {probes: {vector: WireVector; effort: number; count: number}[]},
    {neighbourhoods: Neighbourhood[]},
  ];
  AddExtension: [{concept: string; definition: string; weight: number}, object];
}

const {root} = protobuf.parse(
  readFileSync(new URL('../../proto/contextionary.proto', import.meta.url), 'utf8'),
);

function definitionOf({name, requestType, responseType}: protobuf.Method): MethodDefinition<object, object> {
  const [request, reply] = [root.lookupType(requestType), root.lookupType(responseType)];
  return {
    path: `/contextionary.Contextionary/${name}`,
    requestStream: false,
    responseStream: false,
    requestSerialize: message => Buffer.from(request.encode(message).finish()),
    requestDeserialize: bytes => request.decode(bytes),
    responseSerialize: message => Buffer.from(reply.encode(message).finish()),
    responseDeserialize: bytes => reply.decode(bytes),
  };
}

export const SERVICE = Object.fromEntries(
  root.lookupService('Contextionary').methodsArray.map(method => [method.name, definitionOf(method)]),
) as Readonly<Record<keyof Methods, MethodDefinition<object, object>>>;

export const fromWire = ({components}: WireVector): Float32Array =>
  new Float32Array(components.map(({value}) => value));

export const toWire = (vector: Float32Array): WireVector => ({
  components: Array.from(vector, value => ({value})),
});
