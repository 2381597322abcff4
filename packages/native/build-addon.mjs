// Compiles the addon and puts it where `src/addon.ts` loads it from.
import {execFileSync} from 'node:child_process';
import {copyFileSync, renameSync} from 'node:fs';
import {join} from 'node:path';

const here = import.meta.dirname;
const target = join(here, 'target');
execFileSync('cargo', ['build', '--release', '--target-dir', target, '--package', 'weft-addon'], {
  cwd: here,
  stdio: 'inherit',
});

// A rename leaves the old file whole for any running node that has it mapped.
const staged = join(here, `${process.pid}.node`);
copyFileSync(
  join(target, 'release', process.platform === 'darwin' ? 'libweft_addon.dylib' : 'libweft_addon.so'),
  staged,
);
renameSync(staged, join(here, 'weft.node'));
