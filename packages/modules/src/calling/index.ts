/**
 * The one way to call a provider. A `Provider` is data: its address, and where its key comes from.
 * `Calling.endpoint` applies the rules for keys and addresses, and the `Endpoint` that it returns sends JSON
 * with a timeout, retries, a bounded reply, and errors that give the provider's reason but never a key.
 */
export {hostLabel, segment} from './addresses.ts';
export * from './aws.ts';
export * from './calling.ts';
export * from './containers.ts';
export type {CallOptions, Endpoint} from './endpoint.ts';
export * from './google.ts';
export {httpSender, type Send} from './http.ts';
export * from './node-calling.ts';
export {apiKey, type Authentication, type Provider} from './provider.ts';
export * from './providers.ts';
export {at, ProviderError} from './replies.ts';
