import {duration, flag, path} from '../formats.ts';
import type {Section} from './variable.ts';

export const overrides = {
  RUNTIME_OVERRIDES_ENABLED: {
    format: flag,
    default: false,
    flag: 'runtimeOverridesEnabled',
    key: 'runtime_overrides.enabled',
    meaning: 'turns them on',
  },
  RUNTIME_OVERRIDES_PATH: {
    format: path,
    flag: 'runtimeOverridesPath',
    key: 'runtime_overrides.path',
    meaning: 'the YAML file that holds them',
  },
  RUNTIME_OVERRIDES_LOAD_INTERVAL: {
    format: duration(10),
    default: '2m',
    flag: 'runtimeOverridesLoadInterval',
    key: 'runtime_overrides.load_interval',
    meaning: 'how often it is read',
  },
} satisfies Section;
