import type {Endpoint, Target} from '../calling/index.ts';
import type {Input} from '../vectorizer.ts';

/** How inputs of one medium are sent to a provider, and its reply is read. */
export interface Exchange {
  target(): Target;
  /** The address may depend on a call's headers, so it cannot be judged when a collection is defined. */
  readonly addressedByCall?: boolean;
  readonly maxInputs: number;
  /** No token is shorter than a byte, so a provider's limit of tokens can stand here with no tokenizer. */
  readonly maxBytes?: number;
  request(inputs: readonly Input[]): unknown;
  /** One for each input, in their order, as the JSON has them. */
  vectors(reply: unknown, inputs: number): readonly unknown[];
  /** For a server whose requests name no model: what it serves now. While that is unknown, nothing is cached. */
  revision?(): Promise<string | undefined>;
}

export interface Job {
  readonly module: string;
  readonly exchange: Exchange;
  readonly endpoint: Endpoint;
  readonly multiVector: boolean;
  /** A query does not wait its turn behind imports. */
  readonly isQuery: boolean;
}
