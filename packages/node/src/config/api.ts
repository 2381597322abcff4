import type {ApiSettings, HttpsSettings} from '@weft/api';
import {ConfigError} from './error.ts';
import {duration, host, list, port, type Format} from './formats.ts';
import type {VariableReader} from './reader.ts';
import {readSwitches, readToolWordings} from './switches.ts';
import {readAuthority, readKeyPair} from './tls.ts';

const schemes: Format<string[]> = {
  allowed: 'http or https',
  parse(value) {
    const named = list.parse(value)!;
    return named.length > 0 && named.every(scheme => /^https?$/.test(scheme)) ? named : undefined;
  },
};

export function readApi(read: VariableReader): ApiSettings {
  const served = read.flag('scheme', schemes)!;
  const plain = {host: read.flag('host', host)!, port: read.flag('port', port)!};
  const wantsHttps = served.includes('https');
  if (!wantsHttps && read.isSet('TLS_CERTIFICATE'))
    throw new ConfigError(`${read.source('TLS_CERTIFICATE')} is set, so --scheme https must be too`);
  return {
    ...plain,
    https: wantsHttps ? readHttps(read, plain, !served.includes('http')) : undefined,
    grpcPort: read.get('GRPC_PORT'),
    grpcTls: readKeyPair(read, 'GRPC_CERT_FILE', 'GRPC_KEY_FILE'),
    grpcMaxMessageBytes: read.get('GRPC_MAX_MESSAGE_SIZE'),
    readTimeoutMs: read.flag('readTimeout', duration(0)),
    writeTimeoutMs: read.flag('writeTimeout', duration(0)),
    gracefulTimeoutMs: read.flag('gracefulTimeout', duration(0)),
    origin: read.get('ORIGIN'),
    switches: readSwitches(read),
    toolWordings: readToolWordings(read),
    cors: {
      allowOrigin: read.get('CORS_ALLOW_ORIGIN'),
      allowMethods: read.get('CORS_ALLOW_METHODS'),
      allowHeaders: read.get('CORS_ALLOW_HEADERS'),
    },
  };
}

function readHttps(
  read: VariableReader,
  plain: Pick<ApiSettings, 'host' | 'port'>,
  only: boolean,
): HttpsSettings {
  const pair = readKeyPair(read, 'TLS_CERTIFICATE', 'TLS_PRIVATE_KEY');
  if (!pair) throw new ConfigError('--scheme https needs --tls-certificate and --tls-key');
  const port = read.get('TLS_PORT') ?? (only ? plain.port : undefined);
  if (port === undefined) throw new ConfigError('--scheme https needs --tls-port where http is served too');
  return {
    ...pair,
    ca: readAuthority(read, 'TLS_CA_CERTIFICATE'),
    host: read.get('TLS_HOST') ?? plain.host,
    port,
    only,
  };
}
