import {Cron} from 'croner';
import {duration, type Format} from './formats.ts';

/** Gives the next time after one, both in Unix milliseconds; infinity where there is none. */
export type Schedule = (afterMs: number) => number;

export const schedule: Format<Schedule> = {
  allowed: 'a cron expression, a name such as @hourly, or @every and a duration of at least 1s',
  parse(text) {
    if (text.startsWith('@every ')) {
      const periodMs = duration(1000).parse(text.slice('@every '.length).trim());
      return periodMs === undefined ? undefined : afterMs => afterMs + periodMs;
    }
    try {
      const cron = new Cron(text);
      return afterMs => cron.nextRun(new Date(afterMs))?.getTime() ?? Infinity;
    } catch {
      return undefined;
    }
  },
};
