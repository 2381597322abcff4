// Recall against throughput, as SVG. It has no background and only middle tones, so it suits a light page and a
// dark one. A media query would not: in an image it follows the system's theme, which need not be the page's.
import {grouped} from '../progress.ts';
import {describe, type Report} from './report.ts';

const WIDTH = 760;
const [LEFT, RIGHT] = [72, WIDTH - 36];
const FRAME_HEIGHT = 320;
const INK = '#79818c';
const COLOURS = ['#2f81f7', '#d9690f', '#1f9d6b', '#b562d6', '#e0526b', '#a38a00'];
/** Circle, square, triangle and diamond: colour alone does not tell the lines apart for everyone. */
const MARKS = [
  'm-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0',
  'm-3.5-3.5h7v7h-7z',
  'm0-5l4.5 8.5h-9z',
  'm0-5l5 5l-5 5l-5-5z',
];
const RECALL_TICKS = [0, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999, 1];

const escaped = (text: string): string => text.replace(/[&<>"]/g, sign => `&#${sign.charCodeAt(0)};`);
const px = (value: number): number => Number(value.toFixed(1));
const label = (x: number, y: number, text: string, attributes = ''): string =>
  `<text x="${px(x)}" y="${px(y)}" ${attributes}>${escaped(text)}</text>`;
const rule = (path: string, opacity: number): string =>
  `<path d="${path}" stroke="${INK}" stroke-opacity="${opacity}"/>`;
const colourOf = (series: number): string => COLOURS[series % COLOURS.length];
const mark = (series: number, x: number, y: number): string =>
  `<path d="M${px(x)} ${px(y)}${MARKS[series % MARKS.length]}" fill="${colourOf(series)}"/>`;
const line = (series: number, points: string): string =>
  `<polyline points="${points}" fill="none" stroke="${colourOf(series)}" stroke-width="2" stroke-linejoin="round"/>`;

/** Logarithmic in the share that is missed, so that the last percent has room, and shifted so that 1 has a place. */
const stretched = (recall: number): number => -Math.log(1.002 - recall);

/** From zero to above `most`, in round steps. */
function rateTicks(most: number): number[] {
  const unit = 10 ** Math.floor(Math.log10(Math.max(most, 6) / 6));
  const step = unit * [1, 2, 5, 10].find(factor => factor * unit * 6 >= most)!;
  return Array.from({length: Math.ceil((most * 1.06) / step) + 1}, (_, n) => n * step);
}

function legendOf(names: readonly string[]): {parts: string[]; end: number} {
  let [x, y] = [LEFT, 70];
  const parts = names.flatMap((name, series) => {
    const width = 56 + name.length * 8.5;
    if (x > LEFT && x + width > WIDTH) [x, y] = [LEFT, y + 20];
    const from = x;
    x += width;
    const text = label(from + 32, y + 4.5, name, `fill="${colourOf(series)}" font-weight="bold"`);
    return [line(series, `${from},${y} ${from + 24},${y}`), mark(series, from + 12, y), text];
  });
  return {parts, end: y};
}

type Place = {readonly x: number; readonly y: number};

/** Places at most a few pixels apart, all along a curve. */
const traceOf = (points: readonly Place[]): Place[] =>
  points.flatMap(({x, y}, at) => {
    const next = points[at + 1] ?? {x, y};
    const steps = Math.ceil(Math.hypot(next.x - x, next.y - y) / 3) + 1;
    return Array.from({length: steps}, (_, n) => ({
      x: x + ((next.x - x) * n) / steps,
      y: y + ((next.y - y) * n) / steps,
    }));
  });

/** A point's ef goes above it, below it or to its right, and is left out if it would cover something in each place. */
function curvesOf(all: readonly (readonly (Place & {readonly ef: number})[])[], bottom: number): string[] {
  const taken = all.flatMap(traceOf);
  const isFree = ({x, y}: Place): boolean =>
    y + 7 < bottom && taken.every(other => Math.abs(other.x - x) > 14 || Math.abs(other.y - y) > 7);
  return all.flatMap((points, series) => {
    const efs = points.flatMap(({ef, x, y}) => {
      const place = [
        {x: x + 6, y: y - 14},
        {x: x - 6, y: y + 14},
        {x: x + 18, y},
      ].find(isFree);
      if (!place) return [];
      for (const across of [-9, 9])
        for (const down of [-4, 4]) taken.push({x: place.x + across, y: place.y + down});
      return label(
        place.x,
        place.y + 4,
        String(ef),
        `fill="${colourOf(series)}" font-size="11" text-anchor="middle"`,
      );
    });
    const path = points.map(({x, y}) => `${x},${y}`).join(' ');
    return [line(series, path), ...points.map(({x, y}) => mark(series, x, y)), ...efs];
  });
}

export function plotOf({work, servers}: Report): string {
  const legend = legendOf(servers.map(({name}) => name));
  const top = legend.end + 22;
  const bottom = top + FRAME_HEIGHT;

  const all = servers.flatMap(({sweep}) => sweep);
  const lowest = Math.min(0.99, ...all.map(({recall}) => recall!));
  const recalls = RECALL_TICKS.slice(RECALL_TICKS.findLastIndex(tick => tick <= lowest));
  const rates = rateTicks(Math.max(...all.map(({perSecond}) => perSecond)));
  const [from, to] = [stretched(recalls[0]), stretched(1)];
  const xOf = (recall: number): number =>
    px(LEFT + ((stretched(recall) - from) / (to - from)) * (RIGHT - LEFT));
  const yOf = (rate: number): number => px(bottom - (rate / rates.at(-1)!) * FRAME_HEIGHT);

  const grid = [
    ...rates.map(rate => rule(`M${LEFT} ${yOf(rate)}H${RIGHT}`, rate ? 0.22 : 0.8)),
    ...rates.map(rate => label(LEFT - 8, yOf(rate) + 4, grouped(rate), 'text-anchor="end"')),
    ...recalls.map(recall => rule(`M${xOf(recall)} ${top}V${bottom}`, 0.22)),
    ...recalls.map(recall => label(xOf(recall), bottom + 20, String(recall), 'text-anchor="middle"')),
  ];

  const curves = curvesOf(
    servers.map(({sweep}) =>
      sweep.map(({ef, recall, perSecond}) => ({ef, x: xOf(recall!), y: yOf(perSecond)})),
    ),
    bottom,
  );

  const height = bottom + 56;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img" font-family="system-ui, Helvetica, Arial, sans-serif" font-size="13" fill="${INK}">`,
    `<title>${escaped(`Recall against throughput of ${servers.map(({name}) => name).join(', ')}`)}</title>`,
    label(LEFT, 24, 'Recall against throughput', 'font-size="17" font-weight="bold"'),
    label(LEFT, 45, describe(work)),
    ...legend.parts,
    ...grid,
    label(
      (LEFT + RIGHT) / 2,
      bottom + 44,
      `recall at ${work.limit}, stretched towards 1; each point is a value of ef`,
      'text-anchor="middle"',
    ),
    label(-(top + bottom) / 2, 16, 'searches a second', 'text-anchor="middle" transform="rotate(-90)"'),
    ...curves,
    '</svg>\n',
  ].join('\n');
}
