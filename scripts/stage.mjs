// Lays out the package weftdb in dist/, from a built workspace. `npm pack`, an install from git and the image use it.
//
// The package is whole: the workspace's packages, their dependencies at the locked versions, the addon and Node.
// Declaring them instead would not do. npm leaves out the store's binary when it runs on a Node too old for it,
// and a dependency on the package `node` would replace the `node` of the user's own scripts.
import {cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync} from 'node:fs';
import {basename, join, relative} from 'node:path';
import {fileURLToPath} from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');

/** What only a compiler or a debugger reads, and the lists by which `npm pack` would drop more. */
const UNUSED = /\.map$|\.d\.[cm]?ts$|^\.(npm|git)ignore$/;
const WORKSPACE_SOURCES = /^(src|addon|kernel|target|\.turbo|tsconfig\.json|Cargo\.\w+|[\w-]+\.mjs)$/;

function copy(location, isLeftOut = () => false) {
  const from = join(root, location);
  cpSync(from, join(dist, location.replace(/^packages\//, 'node_modules/@weft/')), {
    recursive: true,
    // A nested dependency has an entry of its own in the lock file.
    filter: path => {
      const inner = relative(from, path);
      return inner !== 'node_modules' && !UNUSED.test(basename(path)) && !isLeftOut(inner);
    },
  });
}

rmSync(dist, {recursive: true, force: true});
mkdirSync(dist);

const {packages} = JSON.parse(readFileSync(join(root, 'package-lock.json'), 'utf8'));
for (const [location, {dev, link, optional, devOptional}] of Object.entries(packages)) {
  if (!location || dev || link) continue;
  if (!location.includes('node_modules/')) copy(location, inner => WORKSPACE_SOURCES.test(inner));
  else if (!(optional || devOptional) || existsSync(join(root, location))) copy(location);
}
cpSync(join(root, 'node_modules/node/bin/node'), join(dist, 'node_modules/node/bin/node'));

const built = `${process.platform}-${process.arch}`;
writeFileSync(
  join(dist, 'platform.js'),
  `const here = \`\${process.platform}-\${process.arch}\`;
export const platformFault =
  here === '${built}' ? undefined : \`this copy of weftdb was built for ${built}: install one for \${here}\`;
`,
);
writeFileSync(
  join(dist, 'index.js'),
  `import {platformFault} from './platform.js';
export {start} from '@weft/cli/start';
if (platformFault) throw new Error(platformFault);
`,
);
cpSync(join(root, 'packages/cli/dist/start.d.ts'), join(dist, 'index.d.ts'));
