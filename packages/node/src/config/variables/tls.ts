import {file, host, port} from '../formats.ts';
import type {Section} from './variable.ts';

export const tls = {
  TLS_CERTIFICATE: {
    format: file,
    flag: 'tlsCertificate',
    meaning: 'the certificate chain for `--scheme https`',
  },
  TLS_PRIVATE_KEY: {format: file, flag: 'tlsKey', meaning: 'its key'},
  TLS_CA_CERTIFICATE: {
    format: file,
    flag: 'tlsCa',
    meaning: 'if set, HTTPS clients need a certificate from this authority',
  },
  TLS_HOST: {format: host, unset: '`--host`', flag: 'tlsHost', meaning: 'where HTTPS listens'},
  TLS_PORT: {
    format: port,
    unset: '`--port`',
    flag: 'tlsPort',
    meaning: 'its port; needed where both schemes are served',
  },
  GRPC_CERT_FILE: {
    format: file,
    key: 'grpc.certFile',
    meaning: 'the certificate chain for gRPC, which then takes only TLS',
  },
  GRPC_KEY_FILE: {format: file, key: 'grpc.keyFile', meaning: 'its key'},
  WEFT_CLUSTER_TLS_CERT_FILE: {format: file, meaning: 'the certificate chain that this node shows its peers'},
  WEFT_CLUSTER_TLS_KEY_FILE: {format: file, meaning: 'its key'},
  WEFT_CLUSTER_TLS_CA_FILE: {format: file, meaning: "the authorities that sign the peers' certificates"},
} satisfies Section;
