import assert from 'node:assert/strict';
import {mkdirSync, readFileSync, writeFileSync} from 'node:fs';
import {join} from 'node:path';
import {until} from '../../test/support.fixture.ts';
import {attempt, ROOT, run} from './shell.fixture.ts';

export const IMAGE = `weft:${JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).version}`;

/** Gives the variables that keep all of podman's state in `directory`, apart from the machine's own. */
export function privatePodman(directory) {
  const file = (name, text) => {
    writeFileSync(join(directory, name), text);
    return join(directory, name);
  };
  mkdirSync(directory, {recursive: true});
  return {
    DISABLE_HC_SYSTEMD: 'true',
    CONTAINERS_CONF: file(
      'containers.conf',
      `[containers]
default_ulimits = ["nofile=4096:4096", "nproc=4096:4096"]
log_driver = "k8s-file"
[network]
network_backend = "netavark"
network_config_dir = "${directory}/networks"
[engine]
runtime = "runc"
cgroup_manager = "cgroupfs"
events_logger = "none"
lock_type = "file"
tmp_dir = "${directory}/tmp"
`,
    ),
    CONTAINERS_STORAGE_CONF: file(
      'storage.conf',
      `[storage]
driver = "overlay"
graphroot = "${directory}/storage"
runroot = "${directory}/run"
`,
    ),
  };
}

export function podman(...args) {
  assert.ok(process.env.CONTAINERS_STORAGE_CONF, 'these tests run through "npm run test:deploy"');
  return run('podman', args);
}

export const inspect = async name => JSON.parse(await podman('inspect', name))[0];
export const logsOf = async name => (await attempt('podman', ['logs', name])).output;

/** Podman's timers would be the machine's systemd's, so the tests run the check themselves. */
export const isHealthy = async name => (await attempt('podman', ['healthcheck', 'run', name])).code === 0;

export const untilHealthy = name =>
  until(`${name} is healthy`, () => isHealthy(name)).catch(async cause => {
    throw new Error(`${name} logged:\n${await logsOf(name)}`, {cause});
  });

export async function removeEverything() {
  await podman('rm', '--all', '--force', '--time=0');
  await podman('volume', 'rm', '--all', '--force');
  await podman('network', 'prune', '--force');
}
