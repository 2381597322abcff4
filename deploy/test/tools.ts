// Installs what the tests need beyond Node and Rust. What is slow to make is kept in a cache for the next run.
import {existsSync, mkdirSync, mkdtempSync, renameSync, rmSync} from 'node:fs';
import {homedir} from 'node:os';
import {delimiter, join} from 'node:path';
import {attempt, run} from './shell.fixture.ts';

const HELM = 'v4.3.2';
const KUBERNETES_VALIDATE = '1.37.0';
const DEBIAN = 'bookworm';
const PACKAGES = [
  ...['podman', 'buildah', 'runc', 'netavark', 'aardvark-dns', 'iptables', 'podman-compose', 'catatonit'],
  ...['debootstrap', 'git', 'iproute2', 'openssl', 'python3-venv'],
];

const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'weft-deploy-tests');

async function installPackages() {
  const {code, stdout} = await attempt('dpkg-query', [
    '--show',
    '--showformat=${db:Status-Status} ',
    ...PACKAGES,
  ]);
  if (code === 0 && /^(installed )+$/.test(stdout)) return;
  const env = {...process.env, DEBIAN_FRONTEND: 'noninteractive'};
  // One source that cannot be reached does not matter, if the others have the packages.
  await attempt('apt-get', ['update'], {env});
  await run('apt-get', ['install', '--yes', '--no-install-recommends', ...PACKAGES], {env});
}

/** `make` fills a draft, which gets its name only once it is whole. */
async function cached(name, make) {
  const path = join(CACHE, name);
  if (existsSync(path)) return path;
  mkdirSync(CACHE, {recursive: true});
  const draft = mkdtempSync(`${path}.draft-`);
  try {
    await make(draft);
    renameSync(draft, path);
  } finally {
    rmSync(draft, {recursive: true, force: true});
  }
  return path;
}

const buildHelm = GOBIN =>
  run('go', ['install', `helm.sh/helm/v4/cmd/helm@${HELM}`], {
    env: {...process.env, GOBIN, CGO_ENABLED: '0'},
  });

async function installValidator(directory) {
  await run('python3', ['-m', 'venv', directory]);
  await run(join(directory, 'bin/pip'), ['install', `kubernetes-validate==${KUBERNETES_VALIDATE}`]);
}

async function bootstrapDebian(directory) {
  const tree = join(directory, 'tree');
  await run('unshare', ['--mount', 'debootstrap', '--variant=minbase', DEBIAN, tree]);
  const unused = ['dev/*', 'var/cache/apt/archives/*.deb', 'usr/share/doc/*', 'usr/share/locale/*'];
  await run('tar', ['-C', tree, ...unused.map(path => `--exclude=./${path}`), '-cf', '../root.tar', '.'], {
    cwd: tree,
  });
  rmSync(tree, {recursive: true});
}

/** Gives the variables by which the tests find the tools. */
export async function installTools() {
  await installPackages();
  const [helm, validator, debian] = await Promise.all([
    cached(`helm-${HELM}`, buildHelm),
    cached(`kubernetes-validate-${KUBERNETES_VALIDATE}`, installValidator),
    cached(`debian-${DEBIAN}`, bootstrapDebian),
  ]);
  return {
    PATH: [helm, process.env.PATH].join(delimiter),
    DEPLOY_TEST_PYTHON: join(validator, 'bin/python'),
    DEPLOY_TEST_DEBIAN: join(debian, 'root.tar'),
  };
}
