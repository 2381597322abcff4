import assert from 'node:assert/strict';
import type {Calling} from '../calling/index.ts';
import type {Generated} from '../generator.ts';
import type {Settings} from '../shape.ts';
import type {HostedGenerator} from './hosted.ts';

export const PROMPT = 'Name a harbour';
export const TEXT = 'Bergen';
/** The start of a PNG file. */
export const PNG = 'iVBORw0KGgo=';

export const generating =
  (module: HostedGenerator, settings: Settings = {}, images: string[] = []) =>
  (calling: Calling): Promise<Generated> =>
    module(calling).generator.generate({text: PROMPT, images, sources: ['Bergen has a harbour']}, settings);

/** Providers refuse a request that lacks a field of theirs, or has one that they do not know. */
export function assertFields(body: object, needed: string, optional = ''): void {
  const known = `${needed} ${optional}`.split(' ');
  const faults = [
    ...needed.split(' ').filter(name => name && !(name in body)),
    ...Object.keys(body).filter(name => !known.includes(name)),
  ];
  assert.deepEqual(faults, []);
}
