/** The operator's defaults, written into a client's JSON where that is silent. */
import type {DatabaseSettings} from '../context.ts';
import {isJsonObject, knownFields} from '../shape.ts';
import type {ClassJson, PropertyJson} from './class-json.ts';

const distanceIn = knownFields(['distance']);

/** As in Weaviate, nested properties keep `word`. */
export function propertyWithDefaults(
  json: PropertyJson,
  {defaultTokenization}: DatabaseSettings,
): PropertyJson {
  const isText = json.dataType.length === 1 && /^text(\[\])?$/.test(json.dataType[0]!);
  return isText && !json.tokenization ? {...json, tokenization: defaultTokenization} : json;
}

/** As in Weaviate, named vectors keep `cosine`. */
export function classWithDefaults(json: ClassJson, settings: DatabaseSettings): ClassJson {
  const {defaultDistance: distance} = settings;
  const {vectorizer, vectorIndexType, vectorIndexConfig: config = {}, vectorConfig = {}} = json;
  const hasUnnamed = !Object.keys(vectorConfig).length || vectorizer || vectorIndexType;
  const takesDistance = distance && hasUnnamed && isJsonObject(config) && !distanceIn(config).distance;
  return {
    ...json,
    properties: json.properties?.map(property => propertyWithDefaults(property, settings)),
    ...(takesDistance && {vectorIndexConfig: {...config, distance}}),
  };
}
