// Holds the packages to their layers: imports point down this table only, go through a package's index,
// and are declared in the importer's package.json. docs/architecture.md says what each layer is for.
import {globSync, readFileSync} from 'node:fs';
import {isBuiltin} from 'node:module';
import {dirname, join, resolve, sep} from 'node:path';
import ts from 'typescript';

const LAYERS = [
  ['cli'],
  ['console'],
  ['node'],
  ['importer'],
  ['api'],
  ['database'],
  ['auth', 'modules', 'backup'],
  ['scaler'],
  ['replication-engine'],
  ['coordinator'],
  ['schema-fsm'],
  ['consensus'],
  ['transport'],
  ['shard'],
  ['storage'],
  ['native'],
  ['core'],
];

const layerOf = name => LAYERS.findIndex(layer => layer.includes(name));
const readJson = path => JSON.parse(readFileSync(path, 'utf8'));

/** Why `file` of the package in `home` may not import `specifier`, if it may not. */
function fault({name, home, declared}, file, specifier) {
  if (isBuiltin(specifier)) return undefined;
  if (specifier.startsWith('.')) {
    return resolve(dirname(file), specifier).startsWith(home + sep)
      ? undefined
      : 'reaches outside its package';
  }
  const [, imported, inner] = /^((?:@[^/]+\/)?[^/]+)(.*)$/.exec(specifier);
  if (imported.startsWith('@weft/')) {
    if (inner) return "goes past the package's index";
    if (layerOf(imported.slice('@weft/'.length)) <= layerOf(name)) return 'does not point down the layers';
  }
  return declared.has(imported) ? undefined : 'is not declared in package.json';
}

const root = resolve(process.argv[2] ?? join(import.meta.dirname, '..'));
const rootTools = Object.keys(readJson(join(root, 'package.json')).devDependencies ?? {});
const faults = [];
let files = 0;

for (const manifest of globSync(join(root, 'packages/*/package.json'))) {
  const home = dirname(manifest);
  const {name: fullName, dependencies = {}, devDependencies = {}} = readJson(manifest);
  const name = fullName.slice('@weft/'.length);
  if (layerOf(name) < 0) faults.push(`${manifest}: "${name}" is in no layer`);

  for (const file of globSync(join(home, 'src/**/*.ts'))) {
    const forTests = /\.(test|fixture)\.ts$/.test(file)
      ? [...Object.keys(devDependencies), ...rootTools]
      : [];
    const declared = new Set([...Object.keys(dependencies), ...forTests]);
    for (const {fileName: specifier} of ts.preProcessFile(readFileSync(file, 'utf8')).importedFiles) {
      const why = fault({name, home, declared}, file, specifier);
      if (why) faults.push(`${file}: the import of "${specifier}" ${why}`);
    }
    files++;
  }
}

console.log(faults.length ? faults.join('\n') : `The imports of ${files} files follow the layers.`);
process.exitCode = faults.length || !files ? 1 : 0;
