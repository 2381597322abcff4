// Takes a fresh clone to a built one: checks the tools, installs the packages, and builds what is out of date.
// It runs before anything is installed, and on Node 20, so it uses nothing but Node's own modules.
import {spawnSync} from 'node:child_process';
import {createHash} from 'node:crypto';
import {existsSync, readFileSync, writeFileSync} from 'node:fs';
import {homedir} from 'node:os';
import {delimiter, join} from 'node:path';
import {fileURLToPath} from 'node:url';

const OLDEST_NODE = 20;
const PINNED_NODE = 24;
// The first with stable AVX-512 intrinsics.
const OLDEST_RUST = [1, 89];

const root = fileURLToPath(new URL('..', import.meta.url));
const env = {
  ...process.env,
  // rustup's directory is on the path only in shells opened after it was installed.
  PATH: [join(root, 'node_modules', '.bin'), process.env.PATH, join(homedir(), '.cargo', 'bin')].join(
    delimiter,
  ),
  TURBO_TELEMETRY_DISABLED: '1',
};

function fail(line) {
  console.error(line);
  process.exit(1);
}

function versionOf(program) {
  const {status, stdout} = spawnSync(program, ['--version'], {env, encoding: 'utf8'});
  return status === 0 ? (/(\d+)\.(\d+)/.exec(stdout)?.slice(1).map(Number) ?? [0, 0]) : undefined;
}

function run(program, ...args) {
  const {status, error} = spawnSync(program, args, {cwd: root, env, stdio: 'inherit'});
  if (status !== 0) fail(`"${program} ${args.join(' ')}" failed${error ? `: ${error.message}` : ''}.`);
}

function checkTools() {
  if (parseInt(process.versions.node) < OLDEST_NODE) {
    fail(
      `Weft needs Node ${OLDEST_NODE} or later, and this is ${process.version}: get it from https://nodejs.org.`,
    );
  }
  const rust = versionOf('cargo');
  if (!rust) fail('Weft needs Rust to build its addon: get it from https://rustup.rs.');
  if (rust[0] === OLDEST_RUST[0] && rust[1] < OLDEST_RUST[1]) {
    fail(
      `Weft needs Rust ${OLDEST_RUST.join('.')} or later, and this is ${rust.join('.')}: run "rustup update stable".`,
    );
  }
  if (!versionOf('cc')) {
    const how = process.platform === 'darwin' ? 'xcode-select --install' : 'apt-get install build-essential';
    fail(`Rust needs a C linker: run "${how}", or your system's equivalent.`);
  }
  // raft-rs's build brings a protoc of its own for other machines, and takes only a 3.x.
  if (
    process.platform === 'darwin' &&
    process.arch === 'arm64' &&
    versionOf(env.PROTOC ?? 'protoc')?.[0] !== 3
  ) {
    fail(
      'Weft needs protoc 3.x on Apple silicon: unpack protoc-21.12-osx-aarch_64.zip from ' +
        'https://github.com/protocolbuffers/protobuf/releases/tag/v21.12, and set PROTOC to the full path of its bin/protoc.',
    );
  }
}

function install() {
  const marker = join(root, 'node_modules', '.weft-installed');
  const lockHash = () =>
    createHash('sha256')
      .update(readFileSync(join(root, 'package-lock.json')))
      .digest('hex');
  if (existsSync(marker) && readFileSync(marker, 'utf8') === lockHash()) return;

  const npmInstall = () =>
    run('npm', 'install', '--no-save', '--include=dev', '--include=optional', '--loglevel=error');
  // npm skips the store's prebuilt binary under a Node too old for it, so it runs again under the pinned one.
  const tooOld = versionOf('node')[0] < PINNED_NODE;
  npmInstall();
  if (tooOld) npmInstall();
  writeFileSync(marker, lockHash());
}

checkTools();
install();
run('turbo', 'run', 'build', '--ui=stream');
