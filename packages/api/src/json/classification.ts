/** What a classification noted on an object, as REST and GraphQL show it. */
import type {Choice, ClassificationNote, Vote} from '@weft/database';

export const timeToJson = (ms: number): string => new Date(ms).toISOString();

export function noteToJson({id, basedOn, scope, classified, completedAtMs}: ClassificationNote): object {
  return {id, basedOn, scope, classifiedFields: classified, completed: timeToJson(completedAtMs)};
}

/** `winningDistance` and `losingDistance` are older names of the means. */
export function voteToJson(vote: Vote | Choice): object {
  if ('distance' in vote) return {winningDistance: vote.distance};
  const {winning, losing} = vote;
  return {
    overallCount: winning.count + (losing?.count ?? 0),
    winningCount: winning.count,
    losingCount: losing?.count,
    closestOverallDistance: Math.min(winning.closest, losing?.closest ?? Infinity),
    closestWinningDistance: winning.closest,
    closestLosingDistance: losing?.closest,
    meanWinningDistance: winning.mean,
    meanLosingDistance: losing?.mean,
    winningDistance: winning.mean,
    losingDistance: losing?.mean,
  };
}
