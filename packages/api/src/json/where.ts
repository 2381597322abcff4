import {invalid, MAX_INT, MIN_INT, TimeSlice, type Clock} from '@weft/core';
import {
  anyNumber,
  assertShallow,
  isJsonObject,
  knownFields,
  OPERATORS,
  optionalWord,
  readShape,
  struct,
  type Where,
  type WhereValue,
} from '@weft/database';
import {z} from 'zod';

const int64 = z.preprocess(
  json => (Number.isInteger(json) ? BigInt(json as number) : json),
  z.bigint({error: 'expected a 64-bit integer'}).min(MIN_INT).max(MAX_INT),
);

/** A value of one type, or a list of them. An empty list counts as no value. */
function valuesOf<Type extends string, T>(
  type: Type,
  element: z.ZodType<T>,
): z.ZodType<{type: Type; value: T | T[]} | undefined> {
  const list = z.array(element);
  // A union would hide which type was expected.
  return z.unknown().transform((json, {issues}) => {
    const {data, error} = Array.isArray(json) ? list.safeParse(json) : element.safeParse(json);
    for (const {message, path} of error?.issues ?? []) {
      issues.push({code: 'invalid_type', expected: type, input: json, message, path});
    }
    return error || (Array.isArray(data) && !data.length) ? undefined : {type, value: data};
  });
}

const [text, date] = [valuesOf('text', z.string()).optional(), valuesOf('date', z.string()).optional()];
const [int, number] = [valuesOf('int', int64).optional(), valuesOf('number', anyNumber).optional()];
const boolean = valuesOf('boolean', z.boolean()).optional();

const geoRange = struct({
  geoCoordinates: struct({latitude: anyNumber.optional(), longitude: anyNumber.optional()}).optional(),
  distance: struct({max: anyNumber.default(0)}).optional(),
});

const clause = {
  operator: optionalWord(OPERATORS).optional(),
  path: z.array(z.string()).optional(),
  valueText: text,
  valueTextArray: text,
  valueString: text,
  valueStringArray: text,
  valueDate: date,
  valueDateArray: date,
  valueInt: int,
  valueIntArray: int,
  valueNumber: number,
  valueNumberArray: number,
  valueBoolean: boolean,
  valueBooleanArray: boolean,
  valueGeoRange: geoRange.optional(),
};

export interface WhereJson extends z.output<z.ZodObject<typeof clause>> {
  operands?: WhereJson[];
}

export const whereJson: z.ZodType<WhereJson> = struct({
  ...clause,
  operands: z.lazy(() => z.array(whereJson)).optional(),
});

const clauseJson = struct({...clause, operands: z.array(z.unknown()).optional()});
const clauseFields = knownFields([...Object.keys(clause), 'operands']);

/** The filter of REST and GraphQL. Whether it fits a collection is for the database to say. */
export async function whereFromJson(json: unknown, clock: Clock): Promise<Where> {
  assertShallow(json, 'where');
  return whereOf(json, 'where', new TimeSlice(clock));
}

/** Checks a clause without its operands, of which there may be too many for one time slice. */
function readClause(json: unknown, name: string): z.output<typeof clauseJson> {
  const fields = isJsonObject(json) ? clauseFields(json) : undefined;
  if (!Array.isArray(fields?.operands)) return readShape(clauseJson, json, name);
  return {...readShape(clauseJson, {...fields, operands: undefined}, name), operands: fields.operands};
}

async function whereOf(json: unknown, name: string, slice: TimeSlice): Promise<Where> {
  if (slice.spent) await slice.pause();
  const {operator, operands, path, valueGeoRange, ...fields} = readClause(json, name);
  if (!operator) throw invalid('where: a clause has no operator');
  const values = [...Object.values(fields), valueGeoRange && geoRangeOf(valueGeoRange)].filter(
    value => value !== undefined,
  );
  const refusal = (reason: string): Error => invalid(`where: the operator ${operator} ${reason}`);

  if (operator === 'And' || operator === 'Or' || operator === 'Not') {
    if (path?.length || values.length) throw refusal('takes operands, and neither a path nor a value');
    if (!operands?.length) throw refusal('needs at least one operand');
    const read: Where[] = [];
    for (const operand of operands)
      read.push(await whereOf(operand, `${name}.operands.${read.length}`, slice));
    return {operator, operands: read};
  }
  if (operands?.length) throw refusal('takes no operands');
  if (!path?.length) throw refusal('needs a path');
  if (values.length !== 1) throw refusal(`needs one value, such as valueText, but has ${values.length}`);
  return {operator, path, value: values[0]};
}

function geoRangeOf({
  geoCoordinates: {latitude, longitude} = {},
  distance,
}: z.output<typeof geoRange>): WhereValue {
  if (latitude === undefined || longitude === undefined || !distance) {
    throw invalid(
      'where: valueGeoRange needs geoCoordinates with a latitude and a longitude, and a distance',
    );
  }
  if (distance.max < 0) throw invalid('where: valueGeoRange.distance.max cannot be negative');
  return {type: 'geo', latitude, longitude, maxMeters: distance.max};
}
