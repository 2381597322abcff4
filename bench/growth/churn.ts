// A collection whose objects were replaced again and again, against a fresh import of what it holds at the end.
import assert from 'node:assert/strict';
import {seededRandom} from '@weft/core';
import {uuid} from '../../test/support.fixture.ts';
import {grouped, step} from '../progress.ts';
import {idsBelow, type Row} from '../rows.ts';
import {MeasuredNode} from './node.ts';
import {atLeast, atMost, costLines, type Part} from './part.ts';
import {judgeOf, RECALL, searchCosts, searchedWith, tune} from './searches.ts';

const ROUNDS = 5;
const DELETED_AT_ONCE = 1000;

async function remove({collection}: MeasuredNode, ids: readonly number[]): Promise<void> {
  for (let from = 0; from < ids.length; from += DELETED_AT_ONCE) {
    const valueTextArray = ids.slice(from, from + DELETED_AT_ONCE).map(uuid);
    const match = {class: collection.name, where: {path: ['id'], operator: 'ContainsAny', valueTextArray}};
    const {results} = await collection.rest<{results: {successful: number}}>('DELETE', '/v1/batch/objects', {
      match,
    });
    assert.equal(results.successful, valueTextArray.length);
  }
}

export const churn: Part = async ({count, rowOf, queries, roundSeconds}) => {
  /** From an object's id to the number of the row that it holds now. */
  const contents = new Map(idsBelow(count).map(id => [id, id]));
  const at = (id: number): Row | undefined => (contents.has(id) ? rowOf(contents.get(id)!) : undefined);
  const fill = (node: MeasuredNode, ids: readonly number[]) => node.insert(ids, id => at(id)!);

  const worn = await MeasuredNode.start();
  await fill(worn, [...contents.keys()]);
  const random = seededRandom(4);
  let unused = count;
  for (let round = 1; round <= ROUNDS; round++) {
    const drawn = [...contents.keys()]
      .map(id => ({id, draw: random.fraction()}))
      .sort((a, b) => a.draw - b.draw);
    // Applications replace in both ways: under the same id, and by deleting and inserting under a new one.
    const overwritten = drawn.slice(0, count >> 1).map(({id}) => id);
    const deleted = overwritten.splice(count >> 2);
    await step(`round ${round} of ${ROUNDS}, deleting ${grouped(deleted.length)} objects`, () =>
      remove(worn, deleted),
    );
    for (const id of deleted) contents.delete(id);
    const written = [...deleted.map((_, n) => unused + n), ...overwritten];
    for (const id of written) contents.set(id, unused++);
    await fill(worn, written);
  }

  const rows = {ids: [...contents.keys()], at};
  await step('settling', () => worn.settle());
  const fresh = await MeasuredNode.start();
  await fill(fresh, rows.ids);
  const judge = await judgeOf(rows, queries);
  await step('settling', () => fresh.settle());

  const sides = [fresh, worn].map(node => searchedWith(node, queries));
  const recalls = async (): Promise<[number, number]> => [await judge(sides[0]), await judge(sides[1])];
  const atDefault = await recalls();
  const {ef} = await tune(sides[0], judge);
  await worn.collection.setEf(ef);
  const atSameEf = await recalls();
  const {ef: wornEf} = await tune(sides[1], judge);
  const [freshSearch, wornSearch] = await searchCosts(sides, roundSeconds);
  return [
    {
      title: `${grouped(count)} synthetic objects, of which a random half was replaced ${ROUNDS} times over.`,
      columns: ['fresh', 'replaced'],
      lines: [
        ['recall at the default ef', ...atDefault, atLeast(0.8)],
        [`recall at ef ${ef}`, ...atSameEf, atLeast(0.8)],
        [`least ef for a recall of ${RECALL}`, ef, wornEf],
        ...costLines('search at that ef', freshSearch, wornSearch, atMost(1.2)),
        ['disk, MB', fresh.disk(), worn.disk(), atMost(1.2)],
        ['of that, index files, MB', fresh.disk('indexes'), worn.disk('indexes')],
        ['resident memory, MB', fresh.memory().resident, worn.memory().resident],
      ],
    },
  ];
};
