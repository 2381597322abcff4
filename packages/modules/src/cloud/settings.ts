import {invalid, unsupported, type BackupBackend} from '@weft/core';
import type {ModuleContext} from '../module.ts';
import {bucketBackend} from './bucket-store.ts';
import type {Service} from './bucket.ts';

export type Variables = ModuleContext['variables'];

export function required(variables: Variables, name: string): string {
  const value = variables[name];
  if (!value) throw invalid(`${name} must be set`);
  return value;
}

export function positiveInteger(variables: Variables, name: string): number | undefined {
  const value = variables[name];
  if (value === undefined) return undefined;
  if (/^[1-9]\d{0,9}$/.test(value)) return Number(value);
  throw invalid(`${name} is "${value}", but must be a whole number above 0`);
}

export function flag(variables: Variables, name: string, fallback: boolean): boolean {
  const value = variables[name];
  if (value === undefined) return fallback;
  if (/^(true|on|enabled|1)$/i.test(value)) return true;
  if (/^(false|off|disabled|0)$/i.test(value)) return false;
  throw invalid(`${name} is "${value}", but must be true or false`);
}

export function refuseBroker(variables: Variables, name: string): void {
  if (variables[name]) throw unsupported(`taking credentials from a broker (${name})`);
}

/** Exports have a bucket and a path of their own, and never fall back on those of backups. */
export function exportBackend(name: string, {env}: ModuleContext, service: Service): BackupBackend {
  return {
    name,
    open(root = {}) {
      if (!root.bucket) throw invalid(`an export to ${name} needs EXPORT_DEFAULT_BUCKET`);
      return bucketBackend(name, env.clock, service, root).open();
    },
  };
}
