import {invalid, type CollectionDefinition, type Property} from '@weft/core';
import type {Settings} from '@weft/modules';
import {z} from 'zod';
import {anyNumber, dictionary, isJsonObject, readSettings} from '../shape.ts';

/** The vectorizer of a vector that clients bring themselves. */
export const NO_VECTORIZER = 'none';

const anyJson: z.ZodType<unknown> = z.lazy(() =>
  z.union([z.null(), z.boolean(), z.string(), anyNumber, z.array(anyJson), dictionary(anyJson)]),
);
const settingsByModule = dictionary(dictionary(anyJson).nullable());

/** What a `moduleConfig`, or a named vector's `vectorizer`, says to one module. */
export function settingsFor(byModule: unknown, module: string): Settings {
  const settings = isJsonObject(byModule) && Object.hasOwn(byModule, module) && byModule[module];
  return isJsonObject(settings) ? settings : {};
}

export type ByModule = Readonly<Record<string, unknown>>;

export const configOf = (owner: CollectionDefinition | Property | undefined): ByModule =>
  (owner?.moduleConfig ?? {}) as ByModule;
export const modulesIn = (owner: CollectionDefinition | Property): string[] =>
  Object.keys(configOf(owner)).filter(name => name !== NO_VECTORIZER);

/** Settings by module. Clients put some under `none` too, and expect them back. */
export function moduleConfigOf(json: unknown, path: string): Record<string, unknown> {
  return readSettings(settingsByModule, json, path);
}

export function namedVectorizerOf(json: unknown, path: string): Record<string, unknown> {
  if (!isJsonObject(json) || Object.keys(json).length !== 1) {
    throw invalid(`${path} must name exactly one module, as in {"${NO_VECTORIZER}": {}}`);
  }
  return moduleConfigOf(json, path);
}
