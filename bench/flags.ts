import {resolve} from 'node:path';
import {Failure} from './failure.ts';

export function positive(flag: string, text: string): number {
  const value = Number(text);
  if (!(value > 0 && value < Infinity)) throw new Failure(`--${flag} takes a number above 0, not "${text}"`);
  return value;
}

export function whole(flag: string, text: string): number {
  if (!/^[1-9]\d{0,9}$/.test(text)) throw new Failure(`--${flag} takes a whole number from 1, not "${text}"`);
  return Number(text);
}

/** `npm run` changes to the project's root, but a path is meant from where it was typed. */
export const typedPath = (path: string): string => resolve(process.env.INIT_CWD ?? '.', path);
