/** An instant and the offset it was written with. Years 1500 and 9999 overflow 64-bit nanoseconds. */
export interface DateTime {
  /** Since the Unix epoch, in UTC. */
  readonly seconds: number;
  readonly nanos: number;
  readonly offsetMinutes: number;
}

const RFC_3339 = /^(\d{4})-(\d\d)-(\d\d)T(\d\d):(\d\d):(\d\d)(?:[.,](\d+))?(?:Z|([+-])(\d\d):(\d\d))$/;

/** Reads RFC 3339. Digits past the nanosecond are dropped. */
export function parseDateTime(text: string): DateTime | undefined {
  const match = RFC_3339.exec(text);
  if (!match) return undefined;
  const part = (group: number): number => Number(match[group] ?? 0);
  const [month, day, hour, minute, second] = [part(2) - 1, part(3), part(4), part(5), part(6)];
  if (hour > 23 || minute > 59 || second > 59 || part(9) > 23 || part(10) > 59) return undefined;

  // Date.UTC would take the years 0 to 99 for 1900 to 1999.
  const midnight = new Date(0);
  midnight.setUTCFullYear(part(1), month, day);
  if (midnight.getUTCMonth() !== month || midnight.getUTCDate() !== day) return undefined;

  const offsetMinutes = (match[8] === '-' ? -1 : 1) * (part(9) * 60 + part(10)) || 0;
  return {
    seconds: midnight.getTime() / 1000 + hour * 3600 + (minute - offsetMinutes) * 60 + second,
    nanos: Number((match[7] ?? '').slice(0, 9).padEnd(9, '0')),
    offsetMinutes,
  };
}

/** RFC 3339 in the value's own offset, with no trailing zeros in the fraction. */
export function formatDateTime({seconds, nanos, offsetMinutes}: DateTime): string {
  const pad = (value: number, digits: number): string => String(value).padStart(digits, '0');
  const local = new Date((seconds + offsetMinutes * 60) * 1000).toISOString().slice(0, -5);
  const fraction = nanos ? `.${pad(nanos, 9).replace(/0+$/, '')}` : '';
  const distance = Math.abs(offsetMinutes);
  const zone = `${offsetMinutes < 0 ? '-' : '+'}${pad(Math.floor(distance / 60), 2)}:${pad(distance % 60, 2)}`;
  return local + fraction + (offsetMinutes ? zone : 'Z');
}

export function dateTimeFromMillis(unixMs: number): DateTime {
  const seconds = Math.floor(unixMs / 1000);
  return {seconds, nanos: (unixMs - seconds * 1000) * 1e6, offsetMinutes: 0};
}

/** Orders by instant; the offset plays no part. */
export function compareDateTimes(a: DateTime, b: DateTime): number {
  return a.seconds - b.seconds || a.nanos - b.nanos;
}
