import {z} from 'zod';

export interface ModelNotes {
  readonly description?: string;
  /** For a request's shape, whose defaults leave the refusal of a missing field to the database. */
  readonly required?: readonly string[];
}

/** The shapes that have a name in the document. */
export const MODELS = z.registry<{id: string}>();
export const NOTES = new Map<string, ModelNotes>();

export function model<Shape extends z.ZodType>(id: string, shape: Shape, notes: ModelNotes = {}): Shape {
  MODELS.add(shape, {id});
  NOTES.set(id, notes);
  return shape;
}

export const text = z.string();
export const texts = z.array(text);
export const flag = z.boolean();
export const integer = z.int();
export const uuid = z.guid();
export const json = z.record(text, z.unknown());

export const ErrorList = model('ErrorList', z.object({error: z.array(z.object({message: text}))}), {
  description: 'Why a well-formed request was refused or has failed.',
});
export const Misfit = model('Misfit', z.object({code: integer, message: text}), {
  description: 'Why a request could not be read: its route, method or media type, or the type of a field.',
});

export const OverLimit = model(
  'OverLimit',
  z.union([
    z.object({errorCode: z.literal('USAGE_LIMIT_EXCEEDED'), limit: text, value: integer, message: text}),
    z.object({
      errorCode: z.literal('CONFIG_NOT_ALLOWED'),
      restriction: text,
      value: text,
      allowed: texts,
      message: text,
    }),
  ]),
  {description: "Which of the operator's limits a request would pass."},
);

/** A model, or a list of one. */
export type Content = z.ZodType | readonly [z.ZodType];

export interface Parameter {
  readonly shape: z.ZodType;
  readonly description: string;
  readonly required?: boolean;
}

export const parameter = (shape: z.ZodType, description: string): Parameter => ({shape, description});

export interface Operation {
  /** Names the call in generated clients. */
  readonly id: string;
  readonly summary: string;
  readonly description?: string;
  readonly query?: Readonly<Record<string, Parameter>>;
  readonly body?: Content;
  readonly bodyIsOptional?: boolean;
  /** Of a success; 200 unless given. */
  readonly status?: number;
  /** Of a success that had nothing to do, where that differs. */
  readonly idleStatus?: number;
  readonly reply?: Content;
  /** Whether it never needs credentials. */
  readonly open?: boolean;
  readonly deprecated?: boolean;
}

/** By method and path below /v1, such as `GET /schema/{collection}`. */
export type Operations = Readonly<Record<string, Operation>>;
