// Installs what the tests need beyond Node and Rust.
import {rmSync} from 'node:fs';
import {delimiter, join} from 'node:path';
import {cached, debianPackages, goProgram, pythonEnvironment} from '../../e2e/install.ts';
import {run} from './shell.fixture.ts';

const HELM = 'v4.3.2';
const KUBERNETES_VALIDATE = '1.37.0';
const DEBIAN = 'bookworm';
const PACKAGES = [
  ...['podman', 'buildah', 'runc', 'netavark', 'aardvark-dns', 'iptables', 'podman-compose', 'catatonit'],
  ...['debootstrap', 'git', 'iproute2', 'openssl', 'python3-venv'],
];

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
  await debianPackages(PACKAGES);
  const [helm, validator, debian] = await Promise.all([
    goProgram('helm', `helm.sh/helm/v4/cmd/helm@${HELM}`),
    pythonEnvironment('kubernetes-validate', [`kubernetes-validate==${KUBERNETES_VALIDATE}`]),
    cached(`debian-${DEBIAN}`, bootstrapDebian),
  ]);
  return {
    PATH: [helm, process.env.PATH].join(delimiter),
    DEPLOY_TEST_PYTHON: validator,
    DEPLOY_TEST_DEBIAN: join(debian, 'root.tar'),
  };
}
