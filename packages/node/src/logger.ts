import {createRequire} from 'node:module';
import {isatty} from 'node:tty';
import {currentCall, type Logger} from '@weft/core';
import {destination, pino, stdTimeFunctions, type DestinationStream} from 'pino';
import type Pretty from 'pino-pretty';
import type {NodeConfig} from './config/config.ts';

const STDERR = 2;

/** Nothing is meant to log these. Errors of libraries, though, may carry the request that failed. */
const SECRET_FIELDS = ['secret', 'password', 'token', 'apiKey', 'authorization', 'headers'];

function streamFor(format: NodeConfig['logFormat']): DestinationStream {
  const onTerminal = isatty(STDERR);
  if ((format ?? (onTerminal ? 'text' : 'json')) === 'json') return destination({fd: STDERR, sync: true});
  const pretty = createRequire(import.meta.url)('pino-pretty') as typeof Pretty;
  return pretty({
    destination: STDERR,
    sync: true,
    colorize: onTerminal,
    singleLine: true,
    ignore: 'node',
    messageFormat: '{node}: {msg}',
  });
}

/** Lines on standard error. They are written at once, so that the reason for a crash is never lost with it. */
export function createLogger({logLevel, logFormat, name}: NodeConfig, stream = streamFor(logFormat)): Logger {
  return pino(
    {
      level: logLevel,
      base: {node: name},
      timestamp: stdTimeFunctions.isoTime,
      formatters: {level: level => ({level})},
      mixin: () => ({requestId: currentCall()?.id}),
      redact: SECRET_FIELDS.flatMap(field => [field, `err.${field}`, `err.*.${field}`]),
    },
    stream,
  );
}
