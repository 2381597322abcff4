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
    scheme: {type: 'string', multiple: true, default: ['http']},
    'tls-host': {type: 'string', default: process.env.TLS_HOST},
    'tls-port': {type: 'string', default: process.env.TLS_PORT},
  },
  strict: false,
});
const secure = !values.scheme.join().split(',').includes('http');
const listening = name => (secure && values[`tls-${name}`]) || values[name];
const host = {'0.0.0.0': '127.0.0.1', '::': '::1'}[listening('host')] ?? listening('host');

const {get} = await import(secure ? 'node:https' : 'node:http');
// The certificate names the node as its clients know it, and the probe sends nothing secret.
get(
  {host, port: listening('port'), path: '/v1/.well-known/ready', rejectUnauthorized: false},
  ({statusCode}) => {
    console.log(statusCode === 200 ? 'ready' : `not ready: status ${statusCode}`);
    process.exit(statusCode === 200 ? 0 : 1);
  },
).on('error', ({message}) => {
  console.log(`not ready: ${message}`);
  process.exit(1);
});
