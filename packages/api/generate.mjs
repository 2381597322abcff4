// Turns proto/ into static, typed code. It lies beside src/ and dist/, so that one relative path serves both.
import {mkdirSync} from 'node:fs';
import {join} from 'node:path';
import {promisify} from 'node:util';
import pbjs from 'protobufjs-cli/pbjs.js';

const protos = join(import.meta.dirname, '../../proto');
const generated = join(import.meta.dirname, 'generated');
const sources = ['weaviate/v1/service.proto', 'grpc/health/v1/health.proto'].map(file => join(protos, file));
const unused = ['create', 'verify', 'convert', 'delimited', 'typeurl', 'service'];

mkdirSync(generated, {recursive: true});
await promisify(pbjs.main)([
  ...['--target', 'static-module', '--wrap', 'esm', '--root', 'weft', '--null-semantics', '--dts'],
  ...unused.map(part => `--no-${part}`),
  ...['--path', protos, '--out', join(generated, 'protocol.js')],
  ...sources,
]);
// The same as descriptions, for the JSON form of messages.
await promisify(pbjs.main)([
  '--target',
  'json',
  '--path',
  protos,
  '--out',
  join(generated, 'protocol.json'),
  ...sources,
]);
