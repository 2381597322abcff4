import {duration, flag, logLevel, oneOf, port} from '../formats.ts';
import type {Section} from './variable.ts';

export const monitoring = {
  LOG_LEVEL: {
    format: logLevel,
    default: 'info',
    meaning: 'the least that is logged; `debug` adds a line for each request',
  },
  LOG_FORMAT: {
    format: oneOf('json', 'text'),
    unset: '`text` on a terminal, else `json`',
    meaning: 'how lines are written to standard error',
  },
  QUERY_SLOW_LOG_ENABLED: {format: flag, default: false, meaning: 'logs each slow query'},
  QUERY_SLOW_LOG_THRESHOLD: {
    format: duration(0),
    default: '5s',
    meaning: 'how long a slow query takes, at least',
  },
  PROMETHEUS_MONITORING_ENABLED: {
    format: flag,
    default: false,
    key: 'monitoring.enabled',
    meaning: 'serves `/metrics`',
  },
  PROMETHEUS_MONITORING_PORT: {
    format: port,
    default: 2112,
    key: 'monitoring.port',
    meaning: 'its port, on `--host`',
  },
  PROMETHEUS_MONITORING_GROUP: {
    format: flag,
    default: false,
    key: 'monitoring.group_classes',
    meaning: 'sums all collections into one series',
  },
  PROMETHEUS_MONITORING_GROUP_CLASSES: {format: flag, default: false, meaning: 'the same'},
} satisfies Section;
