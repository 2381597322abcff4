import type {Environment} from '@weft/core';
import type {Database} from '@weft/database';
import {aggregate} from './aggregate.ts';
import {batchStream} from './batch-stream.ts';
import {batchDelete, batchObjects, batchReferences} from './batch.ts';
import type {Calls, Decoder} from './calls.ts';
import {wire} from './protocol.ts';
import {search, tenantsGet} from './reads.ts';

const RAW: Decoder<Buffer> = {decode: bytes => bytes};

export function serveWeaviate(
  calls: Calls,
  {clock}: Environment,
  database: Database,
  closing: AbortSignal,
): void {
  const timed =
    <Request, Reply extends {took?: number}>(
      handle: (database: Database, request: Request) => Promise<Reply>,
    ) =>
    async (request: Request): Promise<Reply> => {
      const startedAt = clock.monotonic();
      const reply = await handle(database, request);
      reply.took = (clock.monotonic() - startedAt) / 1000;
      return reply;
    };

  calls.unary(
    'BatchObjects',
    RAW,
    wire.BatchObjectsReply,
    timed((_, bytes: Buffer) => batchObjects(database, bytes, clock)),
  );
  calls.unary(
    'BatchReferences',
    wire.BatchReferencesRequest,
    wire.BatchReferencesReply,
    timed(batchReferences),
  );
  calls.unary('BatchDelete', wire.BatchDeleteRequest, wire.BatchDeleteReply, timed(batchDelete));
  calls.duplex('BatchStream', wire.BatchStreamReply, (requests, send) =>
    batchStream({database, clock, closing}, requests, send),
  );
  calls.unary('Search', wire.SearchRequest, wire.SearchReply, timed(search));
  calls.unary('Aggregate', wire.AggregateRequest, wire.AggregateReply, timed(aggregate));
  calls.unary('TenantsGet', wire.TenantsGetRequest, wire.TenantsGetReply, timed(tenantsGet));
}
