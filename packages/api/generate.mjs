// Turns proto/ into static, typed code. It lies beside src/ and dist/, so that one relative path serves both.
import {mkdirSync} from 'node:fs';
import {join} from 'node:path';
import {promisify} from 'node:util';
import pbjs from 'protobufjs-cli/pbjs.js';

const protos = join(import.meta.dirname, '../../proto');
const generated = join(import.meta.dirname, 'generated');
const unused = ['create', 'verify', 'convert', 'delimited', 'typeurl', 'service'];

mkdirSync(generated, {recursive: true});
await promisify(pbjs.main)([
  ...['--target', 'static-module', '--wrap', 'esm', '--root', 'weft', '--null-semantics', '--dts'],
  ...unused.map(part => `--no-${part}`),
  ...['--path', protos, '--out', join(generated, 'protocol.js')],
  join(protos, 'weaviate/v1/service.proto'),
  join(protos, 'grpc/health/v1/health.proto'),
]);
