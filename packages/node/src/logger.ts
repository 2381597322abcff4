import type {Logger} from '@weft/core';
import {destination, pino, stdTimeFunctions} from 'pino';
import type {NodeConfig} from './config/config.ts';

/** JSON lines on standard error. They are written at once, so that the reason for a crash is never lost with it. */
export function createLogger({logLevel, name}: NodeConfig): Logger {
  return pino(
    {
      level: logLevel,
      base: {node: name},
      timestamp: stdTimeFunctions.isoTime,
      formatters: {level: level => ({level})},
    },
    destination({fd: 2, sync: true}),
  );
}
