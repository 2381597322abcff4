#!/usr/bin/env node
// Runs on any Node from 20 up, and hands over to the pinned one where this one is too old for the store.
import {spawn} from 'node:child_process';
import module from 'node:module';
import {constants} from 'node:os';

const NEEDED_MAJOR = 24;

function pinnedNode() {
  try {
    return module.createRequire(import.meta.url).resolve('node/bin/node');
  } catch {
    console.error(
      `weft needs Node ${NEEDED_MAJOR} or later, and this is ${process.version}. In a checkout, "npm run build" installs it.`,
    );
    process.exit(1);
  }
}

if (parseInt(process.versions.node) >= NEEDED_MAJOR) {
  module.enableCompileCache();
  const {main} = await import('@weft/cli');
  await main(process.argv);
} else {
  const child = spawn(pinnedNode(), process.argv.slice(1), {stdio: 'inherit'});
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => child.kill(signal));
  child.on('exit', (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
}
