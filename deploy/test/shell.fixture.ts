import {spawn} from 'node:child_process';
import {once} from 'node:events';
import {delimiter, join} from 'node:path';

export const ROOT = join(import.meta.dirname, '../..');

/** The environment as it was before `npm run` added to it, in which `node` is the machine's own. */
export const USER_ENV = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|NODE_TEST)/.test(name))),
  PATH: process.env.PATH.split(delimiter)
    .filter(path => !path.includes('node_modules'))
    .join(delimiter),
};

/** Runs a program to its end. `output` is both streams as they came. */
export async function attempt(program, args, {input, ...options} = {}) {
  const child = spawn(program, args, {stdio: [input === undefined ? 'ignore' : 'pipe'], ...options});
  const result = {stdout: '', output: ''};
  child.stdout?.on('data', chunk => (result.stdout += chunk));
  for (const stream of [child.stdout, child.stderr]) stream?.on('data', chunk => (result.output += chunk));
  child.stdin?.end(input);
  const [code] = await once(child, 'close');
  return {code, ...result};
}

/** Gives the standard output, or throws with all of the output. */
export async function run(program, args, options) {
  const {code, stdout, output} = await attempt(program, args, options);
  if (code !== 0) throw new Error(`${program} ${args.join(' ')} ended with ${code}:\n${output}`);
  return stdout.trim();
}
