import type {Database} from '@weft/database';
import {checkMode, type Access} from '../mode.ts';
import type {ApiOptions} from '../settings.ts';
import {aggregate} from './aggregate.ts';
import {batchStream} from './batch-stream.ts';
import {batchDelete, batchObjects, batchReferences} from './batch.ts';
import type {Decoder, Registry} from './calls.ts';
import {wire} from './protocol.ts';
import {search, tenantsGet} from './reads.ts';

const RAW: Decoder<Buffer> = {decode: bytes => bytes};

export function serveWeaviate(
  calls: Registry,
  {env: {clock}, database, settings}: ApiOptions,
  closing: AbortSignal,
): void {
  const timed =
    <Request, Reply extends {took?: number}>(
      access: Access,
      handle: (database: Database, request: Request) => Promise<Reply>,
    ) =>
    async (request: Request): Promise<Reply> => {
      checkMode(settings.switches.mode, access);
      const startedAt = clock.monotonic();
      const reply = await handle(database, request);
      reply.took = (clock.monotonic() - startedAt) / 1000;
      return reply;
    };

  async function* whileWritable(requests: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const request of requests) {
      checkMode(settings.switches.mode, 'writes');
      yield request;
    }
  }

  calls.unary(
    'BatchObjects',
    RAW,
    wire.BatchObjectsReply,
    timed('writes', (_, bytes: Buffer) => batchObjects(database, bytes, clock)),
  );
  calls.unary(
    'BatchReferences',
    wire.BatchReferencesRequest,
    wire.BatchReferencesReply,
    timed('writes', batchReferences),
  );
  calls.unary('BatchDelete', wire.BatchDeleteRequest, wire.BatchDeleteReply, timed('writes', batchDelete));
  calls.duplex('BatchStream', wire.BatchStreamReply, (requests, send) =>
    batchStream({database, clock, closing}, whileWritable(requests), send),
  );
  calls.unary('Search', wire.SearchRequest, wire.SearchReply, timed('reads', search));
  calls.unary('Aggregate', wire.AggregateRequest, wire.AggregateReply, timed('reads', aggregate));
  calls.unary('TenantsGet', wire.TenantsGetRequest, wire.TenantsGetReply, timed('reads', tenantsGet));
}
