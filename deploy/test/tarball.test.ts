import {existsSync} from 'node:fs';
import {delimiter, join} from 'node:path';
import {before} from 'node:test';
import {newProject, testInstalled} from './installed.fixture.ts';
import {ROOT, run, USER_ENV} from './shell.fixture.ts';

const project = newProject();
const withoutRust = {
  ...USER_ENV,
  PATH: USER_ENV.PATH.split(delimiter)
    .filter(path => !existsSync(join(path, 'cargo')) || existsSync(join(path, 'node')))
    .join(delimiter),
};

async function pack() {
  const output = await run('npm', ['pack', '--silent', '--pack-destination', project], {
    cwd: ROOT,
    env: USER_ENV,
  });
  return join(project, output.split('\n').at(-1));
}

before(async () => {
  const tarball = process.env.DEPLOY_TEST_TARBALL ?? (await pack());
  const alone = ['--offline', '--cache', join(project, 'empty-cache'), '--ignore-scripts'];
  await run('npm', ['install', ...alone, tarball], {cwd: project, env: withoutRust});
});

testInstalled(project, withoutRust);
