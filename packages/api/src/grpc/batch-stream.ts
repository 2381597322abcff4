/**
 * `BatchStream`: an import that the server paces.
 *
 * A stream's messages are written one at a time. So a later write of an id wins, a reference finds the objects that
 * were sent before it, and nothing is queued here: a client waits for acknowledgements, and one that does not is held
 * back by HTTP/2's flow control. Only while a message waits for a vectorizer is the next one begun, so that the
 * provider has work while the first is stored.
 */
import {addAbortListener} from 'node:events';
import {invalid, toWeftError, type Clock, type ConsistencyLevel} from '@weft/core';
import type {Database} from '@weft/database';
import protobuf from 'protobufjs/minimal.js';
import {readBatch, sourceBeacon, writeObjects, writeReferences, type Failures} from './batch.ts';
import {decoding, readLevel, wire, type weaviate} from './protocol.ts';

type Send = (reply: weaviate.v1.BatchStreamReply.$Properties) => void;

export interface StreamServices {
  readonly database: Database;
  readonly clock: Clock;
  /** Aborts when the node begins to stop. */
  readonly closing: AbortSignal;
}

const FIRST_BATCH_SIZE = 1000;

/** Field numbers in `BatchStreamRequest` and in its `Data`. */
const DATA = 2;
const OBJECTS = 1;
const REFERENCES = 2;
const LENGTH_DELIMITED = 2;

export async function batchStream(
  services: StreamServices,
  requests: AsyncIterable<Buffer>,
  send: Send,
): Promise<void> {
  await using parts = new AsyncDisposableStack();
  let writer: StreamWriter | undefined;
  for await (const bytes of requests) {
    const data = embedded(bytes, DATA);
    const control = data ? undefined : decoding(() => wire.BatchStreamRequest.decode(bytes));
    if (!writer) {
      if (!control?.start) throw invalid('the first message of a batch stream must be start');
      writer = parts.use(new StreamWriter(services, readLevel(control.start.consistencyLevel), send));
      send({started: {}});
      send({backoff: {batchSize: FIRST_BATCH_SIZE}});
      // The client answers by closing its side, and what it has sent by then is still written.
      parts.use(addAbortListener(AbortSignal.any([services.closing]), () => send({shuttingDown: {}})));
    } else if (data) {
      await writer.write(data);
    } else if (!control?.stop) {
      throw invalid('after start, a message of a batch stream must be data or stop');
    }
  }
}

class StreamWriter {
  readonly #services: StreamServices;
  readonly #level: ConsistencyLevel | undefined;
  readonly #send: Send;
  #batchSize = FIRST_BATCH_SIZE;
  #answered = Promise.resolve();

  constructor(services: StreamServices, level: ConsistencyLevel | undefined, send: Send) {
    this.#services = services;
    this.#level = level;
    this.#send = send;
  }

  /** Resolves once the next message may begin. At most two are under way. */
  async write(data: Uint8Array): Promise<void> {
    const {database, clock} = this.#services;
    const {References} = wire.BatchStreamRequest.Data;
    const {ids: uuids, items} = await readBatch(embedded(data, OBJECTS) ?? new Uint8Array(), clock);
    const {values: references} = decoding(() =>
      References.decode(embedded(data, REFERENCES) ?? new Uint8Array()),
    );
    const beacons = references.map(sourceBeacon);
    this.#makeRoom(Math.max(uuids.length, beacons.length));

    const names = [...uuids.map(uuid => ({uuid})), ...beacons.map(beacon => ({beacon}))];
    if (!names.length) return;
    const vectorizing = Promise.withResolvers<void>();
    const turn = {after: this.#answered, onVectorizing: vectorizing.resolve};
    const answer = async (): Promise<void> => {
      const ofObjects = await writeObjects(database, items, this.#level, turn).catch(failAll(uuids));
      await turn.after;
      const ofReferences = await writeReferences(database, references, this.#level).catch(failAll(beacons));
      const failures = [...ofObjects, ...ofReferences];
      const successes = names.filter((_, at) => !failures[at]);
      const errors = names.flatMap((name, at) =>
        failures[at] ? [{...name, error: failures[at].message}] : [],
      );
      this.#send({results: {successes, errors}});
      this.#send({acks: {uuids: [...uuids], beacons}});
    };
    this.#answered = answer();
    await Promise.race([this.#answered, vectorizing.promise.then(() => turn.after)]);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#answered;
  }

  /**
   * A client waits while a whole batch size of its items is unacknowledged. A size just above the message in hand
   * lets it prepare one more message while this one is written. It is never lowered: the TypeScript client compares
   * it with a count that it took before it began to wait, and would wait for ever.
   */
  #makeRoom(items: number): void {
    if (items < this.#batchSize) return;
    this.#batchSize = items + 1;
    this.#send({backoff: {batchSize: this.#batchSize}});
  }
}

/** A write that fails as a whole fails each of its items, and the stream goes on. */
const failAll =
  (items: readonly unknown[]) =>
  (error: unknown): Failures =>
    items.map(() => toWeftError(error));

/** The bytes of a message within a message, not decoded. Protobuf merges one that comes in several parts. */
function embedded(bytes: Uint8Array, field: number): Uint8Array | undefined {
  const reader = protobuf.Reader.create(bytes);
  const parts: Uint8Array[] = [];
  decoding(() => {
    while (reader.pos < reader.len) {
      const tag = reader.uint32();
      if (tag === ((field << 3) | LENGTH_DELIMITED)) parts.push(reader.bytes());
      else reader.skipType(tag & 7);
    }
  });
  return parts.length > 1 ? Buffer.concat(parts) : parts[0];
}
