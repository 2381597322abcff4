import {X509Certificate} from 'node:crypto';
import {createSecureContext} from 'node:tls';
import type {KeyPair} from '@weft/api';
import {messageOf} from '@weft/core';
import {ConfigError} from './error.ts';
import type {VariableReader} from './reader.ts';
import type {ValueOf, VariableName} from './variables/index.ts';

type TextVariable = {
  [Name in VariableName]: ValueOf<Name> extends string | undefined ? Name : never;
}[VariableName];

/** Nothing, if neither is set. A pair that could not serve is refused now, rather than at each connection. */
export function readKeyPair(
  read: VariableReader,
  certName: TextVariable,
  keyName: TextVariable,
): KeyPair | undefined {
  const [cert, key] = [read.get(certName), read.get(keyName)];
  if (!cert && !key) return undefined;
  const both = `${read.source(certName)} and ${read.source(keyName)}`;
  if (!cert || !key) throw new ConfigError(`${both} must be set together`);
  try {
    createSecureContext({cert, key});
  } catch (error) {
    throw new ConfigError(`${both} must be a certificate and its key, in PEM: ${messageOf(error)}`);
  }
  return {cert, key};
}

/** TLS itself would take a file with no certificate in it, and then trust nobody. */
export function readAuthority(read: VariableReader, name: TextVariable): string | undefined {
  const authority = read.get(name);
  try {
    if (authority) new X509Certificate(authority);
  } catch (error) {
    throw new ConfigError(`${read.source(name)} must hold certificates, in PEM: ${messageOf(error)}`);
  }
  return authority;
}
