#!/usr/bin/env node
// The command of the package weftdb. npx runs it in a checkout too, where there is no dist/ but a workspace.
import {existsSync} from 'node:fs';

const inWorkspace = new URL('../packages/cli/bin/weft.js', import.meta.url);
if (existsSync(inWorkspace)) {
  await import(inWorkspace.href);
} else {
  const {platformFault} = await import('../dist/platform.js');
  if (platformFault) {
    console.error(`weft: ${platformFault}`);
    process.exit(1);
  }
  await import('../dist/node_modules/@weft/cli/bin/weft.js');
}
