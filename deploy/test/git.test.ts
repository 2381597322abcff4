// It installs the checkout's last commit, so changes that are not committed are not tested here.
import {join} from 'node:path';
import {before} from 'node:test';
import {warmCargoCache} from './cargo-cache.fixture.ts';
import {newProject, testInstalled} from './installed.fixture.ts';
import {ROOT, run, USER_ENV} from './shell.fixture.ts';

const project = newProject();

before(async () => {
  const commit = await run('git', ['rev-parse', 'HEAD'], {cwd: ROOT});
  const env = {...USER_ENV, CARGO_BUILD_BUILD_DIR: warmCargoCache(join(project, 'cargo-cache'))};
  await run('npm', ['install', `git+file://${ROOT}#${commit}`], {cwd: project, env});
});

testInstalled(project);
