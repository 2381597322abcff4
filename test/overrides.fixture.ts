import {renameSync, writeFileSync} from 'node:fs';
import {join} from 'node:path';
import {launchNode, scratchDirectory} from './logged-node.fixture.ts';
import {until} from './support.fixture.ts';

/** A ready node with runtime overrides. `override` replaces them, and gives the line that the node logs of that. */
export async function launchOverridden(t, atStart = '', variables = {}) {
  const path = join(scratchDirectory(t), 'overrides.yaml');
  writeFileSync(path, atStart);
  const node = await launchNode(t, {
    RUNTIME_OVERRIDES_ENABLED: true,
    RUNTIME_OVERRIDES_PATH: path,
    RUNTIME_OVERRIDES_LOAD_INTERVAL: '10ms',
    ...variables,
  });
  await node.ready();

  function override(content) {
    const seen = node.lines.length;
    writeFileSync(`${path}.new`, content);
    renameSync(`${path}.new`, path);
    return until('the overrides are read', () =>
      node.lines.slice(seen).find(({msg}) => /runtime overrides/.test(msg)),
    );
  }
  return {...node, override};
}
