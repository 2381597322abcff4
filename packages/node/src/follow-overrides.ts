import {messageOf, type Cancel, type Environment} from '@weft/core';
import {updateConfig, type NodeConfig} from './config/config.ts';

/** Keeps the configuration in step with the runtime overrides. A file that is wrong or missing changes nothing. */
export function followOverrides(config: NodeConfig, {clock, log}: Environment): Cancel {
  const {overrides} = config;
  if (!overrides) return () => {};
  let complaint: string | undefined;

  const reload = (): void => {
    try {
      const changes = overrides.reload(read => updateConfig(config, read));
      const isWhole = !changes?.afterRestart.length && !changes?.ineffective.length;
      if (changes) log[isWhole ? 'info' : 'warn']({...changes}, 'the runtime overrides have changed');
      complaint = undefined;
    } catch (error) {
      const reason = messageOf(error);
      if (reason !== complaint)
        log.error({reason}, 'the runtime overrides were refused; the last good ones hold');
      complaint = reason;
    }
    cancel = clock.after(overrides.intervalMs, reload);
  };
  let cancel = clock.after(overrides.intervalMs, reload);
  return () => cancel();
}
