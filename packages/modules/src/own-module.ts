import {createRequire} from 'node:module';
import {isAbsolute, resolve} from 'node:path';
import {pathToFileURL} from 'node:url';
import {invalid, messageOf} from '@weft/core';
import type {Module} from './module.ts';

const MODULE_NAME = /^[a-z][a-z\d-]*$/;

/** A package is looked for from the working directory, and then from where Weft is installed. */
function locate(source: string): string {
  if (source.startsWith('.') || isAbsolute(source)) return pathToFileURL(resolve(source)).href;
  try {
    return pathToFileURL(createRequire(resolve('package.json')).resolve(source)).href;
  } catch {
    return source;
  }
}

/** The default export of an operator's file or npm package, which is a module or a list of them. */
export async function importModules(source: string): Promise<Module[]> {
  let exported: unknown;
  try {
    exported = ((await import(locate(source))) as {default?: unknown}).default;
  } catch (error) {
    throw invalid(`the module in "${source}" cannot be loaded: ${messageOf(error)}`);
  }
  return [exported].flat().map(one => checked(one as Partial<Module> | undefined, source));
}

function checked(module: Partial<Module> | undefined, source: string): Module {
  if (typeof module?.name !== 'string' || typeof module.init !== 'function')
    throw invalid(`the default export of "${source}" must have a name and an init`);
  if (!MODULE_NAME.test(module.name) || module.name === 'none')
    throw invalid(`the name of the module in "${source}" must match ${MODULE_NAME}, and not be "none"`);
  return module as Module;
}
