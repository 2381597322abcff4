// The clients and frameworks, as published. Each function installs one if it is missing, and gives the command that
// runs its journey.
import {cpSync, readFileSync} from 'node:fs';
import {join} from 'node:path';
import {attempt, run, USER_ENV} from '../../deploy/test/shell.fixture.ts';
import {cached, debianPackages, pythonEnvironment, versioned} from '../install.ts';

const here = (...path) => join(import.meta.dirname, ...path);

/** A directory of the cache that `make` fills, and fills anew when one of the files changes. */
const madeFrom = (folder, files, make) =>
  cached(
    versioned(
      folder,
      files.map(file => readFileSync(here(folder, file), 'utf8')),
    ),
    async draft => {
      for (const file of files) cpSync(here(folder, file), join(draft, file));
      await make({cwd: draft, env: {...USER_ENV, CGO_ENABLED: '0'}});
    },
  );

async function go() {
  const build = options => run('go', ['build', '-o', 'journey'], options);
  return [join(await madeFrom('go', ['go.mod', 'go.sum', 'main.go'], build), 'journey')];
}

async function java() {
  const directory = await madeFrom('java', ['pom.xml'], async options => {
    const hasMaven = await attempt('mvn', ['--version']).catch(() => false);
    if (!hasMaven) await debianPackages(['maven', 'default-jdk-headless']);
    await run('mvn', ['--batch-mode', 'dependency:copy-dependencies', '-DoutputDirectory=lib'], options);
  });
  return ['java', '--class-path', join(directory, 'lib/*'), here('java/Journey.java')];
}

async function langChainJs() {
  const install = options => run('npm', ['ci', '--ignore-scripts', '--no-audit', '--no-fund'], options);
  const directory = await madeFrom(
    'langchain-js',
    ['package.json', 'package-lock.json', 'journey.mjs'],
    install,
  );
  return [process.execPath, join(directory, 'journey.mjs')];
}

/** `pins` names a list in python/, and `file` the program, from there. */
const python = (pins, file) => async () => {
  const lines = readFileSync(here('python', `${pins}.txt`), 'utf8').split('\n');
  const interpreter = await pythonEnvironment(pins, ['--no-deps', ...lines.filter(line => /^\w/.test(line))]);
  return [interpreter, '-B', here('python/offline.py'), ...(file ? [here('python', file)] : [])];
};

export const CLIENTS = {
  'Go v5': go,
  'Java v6': java,
  'Python v3': python('client-v3', 'client_v3.py'),
};

export const FRAMEWORKS = {
  'LangChain for JavaScript': langChainJs,
  'LangChain for Python': python('frameworks', 'with_langchain.py'),
  LlamaIndex: python('frameworks', 'with_llamaindex.py'),
  Haystack: python('frameworks', 'with_haystack.py'),
  "Airflow's hook": python('airflow', 'with_airflow.py'),
};

/** Version 4 of the Python client comes with the frameworks. */
export const pythonV4 = python('frameworks');

/** By suite. They are installed beforehand, since the suites run without a network where they can. */
export const NEEDS = {
  clients: Object.values(CLIENTS),
  frameworks: Object.values(FRAMEWORKS),
  examples: [pythonV4],
};
