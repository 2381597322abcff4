/**
 * Decides where replicas go. Every function takes the cluster's state and a wish, and returns a placement or a
 * list of moves; it changes nothing, and the same input gives the same plan. The state machine checks a plan
 * when it is registered, and the replication engine carries it out.
 */
export {drainGoals, planDrain} from './drain.ts';
export {planFactor} from './factor.ts';
export type {Liveness} from './loads.ts';
export {OnloadPlanner, placements, placeShards, type PlacementWish} from './placement.ts';
export {planRebalance, type BalanceWish} from './rebalance.ts';
