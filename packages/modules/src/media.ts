import type {Input} from './vectorizer.ts';

/** The first bytes of each format, in base64. */
const SIGNATURES = Object.entries({'/9j/': 'jpeg', iVBOR: 'png', R0lGOD: 'gif', UklGR: 'webp'});

/** Some providers refuse an image that is not of the format declared. */
export const formatOf = (image: string, fallback = 'jpeg'): string =>
  SIGNATURES.find(([start]) => image.startsWith(start))?.[1] ?? fallback;

/** For providers that want a medium's type with it. */
export function dataUrl({medium, value}: Input): string {
  if (value.startsWith('data:')) return value;
  return `data:${medium === 'video' ? 'video/mp4' : `image/${formatOf(value, 'png')}`};base64,${value}`;
}
