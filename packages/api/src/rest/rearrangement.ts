/** Weft's own calls that change where data lives. Each answers with its plan, which is all that a dry run does. */
import {anyInteger, readShape, struct, type Plan} from '@weft/database';
import type {ApiOptions} from '../settings.ts';
import {ok, withStatuses, type Call, type Handler, type Route} from './call.ts';
import {MISSING_IS_INVALID} from './errors.ts';
import {moveToJson} from './replication.ts';

export const reshardJson = struct({count: anyInteger.optional()});
export const scaleJson = struct({factor: anyInteger.optional()});

function planned(ask: (call: Call, dryRun: boolean) => Promise<Plan>): Handler {
  return withStatuses(MISSING_IS_INVALID, async call => {
    const {operationIds, moves} = await ask(call, call.strictFlag('dryRun'));
    return ok({operationIds, moves: moves.map(moveToJson)});
  });
}

export function rearrangementRoutes({database: {cluster, schema}}: ApiOptions): Route[] {
  const {rearrangement} = cluster;

  const remove = planned((call, dryRun) =>
    rearrangement.remove(call.param('node'), {
      dryRun,
      force: call.strictFlag('force'),
      acceptDataLoss: call.strictFlag('acceptDataLoss'),
    }),
  );
  const reshard = planned(async (call, dryRun) => {
    const {count = 0} = readShape(reshardJson, await call.json(), 'body');
    return rearrangement.reshard(call.param('collection'), count, dryRun);
  });
  const scale = planned(async (call, dryRun) => {
    const {factor = 0} = readShape(scaleJson, await call.json(), 'body');
    return schema.scale(call.param('collection'), factor, dryRun);
  });
  const acceptLoss = withStatuses(MISSING_IS_INVALID, async call =>
    ok({shards: await rearrangement.acceptLoss(call.query('collection'), call.strictFlag('dryRun'))}),
  );

  return [
    {path: '/cluster/rebalance', methods: {POST: planned((_, dryRun) => rearrangement.rebalance(dryRun))}},
    {
      path: '/cluster/nodes/:node/drain',
      methods: {
        POST: planned((call, dryRun) => rearrangement.drain(call.param('node'), dryRun)),
        DELETE: planned((call, dryRun) => rearrangement.undrain(call.param('node'), dryRun)),
      },
    },
    {path: '/cluster/nodes/:node', methods: {DELETE: remove}},
    {path: '/cluster/accept-data-loss', methods: {POST: acceptLoss}},
    {path: '/schema/:collection/reshard', methods: {POST: reshard}},
    {path: '/schema/:collection/scale', methods: {POST: scale}},
  ];
}
