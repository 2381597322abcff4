import type {Input} from '../vectorizer.ts';

/** How each format's first bytes begin in base64. */
const IMAGE_TYPES = Object.entries({'/9j/': 'jpeg', R0lGOD: 'gif', UklGR: 'webp'});

/** For providers that want a medium's type with it. */
export function dataUrl({medium, value}: Input): string {
  if (value.startsWith('data:')) return value;
  const [, image = 'png'] = IMAGE_TYPES.find(([start]) => value.startsWith(start)) ?? [];
  return `data:${medium === 'video' ? 'video/mp4' : `image/${image}`};base64,${value}`;
}
