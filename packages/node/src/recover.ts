import {existsSync} from 'node:fs';
import {invalid} from '@weft/core';
import {assemble} from './assemble.ts';
import type {NodeConfig} from './config/config.ts';
import {openHardware, type Host} from './hardware.ts';

/**
 * Makes a stopped node the only voter of its cluster, after the majority has been lost for good. The other members
 * become learners, and vote again once they, or empty nodes of their names, have caught up. Gives their names.
 */
export async function recoverCluster(config: NodeConfig, host: Host): Promise<string[]> {
  if (!existsSync(config.dataPath))
    throw invalid(`there is no data directory at ${config.dataPath}: set PERSISTENCE_DATA_PATH`);
  await using parts = new AsyncDisposableStack();
  const hardware = openHardware(config, host, parts);
  const {control} = parts.adopt(await assemble(config, hardware, {forceSingleVoter: {}}), assembly =>
    assembly.stop(),
  );
  return [...control.state.members.values()].filter(({id}) => id !== control.self).map(({name}) => name);
}
