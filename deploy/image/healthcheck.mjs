// Succeeds if the container's node is ready. It finds the port in the container's arguments, which an init
// process repeats in its own, so that `--port` and `--scheme` need no second setting.
import {readFileSync} from 'node:fs';
import {parseArgs} from 'node:util';

const {values} = parseArgs({
  args: readFileSync('/proc/1/cmdline', 'utf8')
    .split(/[\0\s]/)
    .filter(word => word !== '--'),
  options: {
    host: {type: 'string', default: '127.0.0.1'},
    port: {type: 'string', default: '8080'},
    scheme: {type: 'string', default: 'http'},
  },
  strict: false,
});
const host = {'0.0.0.0': '127.0.0.1', '::': '::1'}[values.host] ?? values.host;

const {get} = await import(values.scheme === 'https' ? 'node:https' : 'node:http');
// The certificate names the node as its clients know it, and the probe sends nothing secret.
get({host, port: values.port, path: '/v1/.well-known/ready', rejectUnauthorized: false}, ({statusCode}) => {
  console.log(statusCode === 200 ? 'ready' : `not ready: status ${statusCode}`);
  process.exit(statusCode === 200 ? 0 : 1);
}).on('error', ({message}) => {
  console.log(`not ready: ${message}`);
  process.exit(1);
});
