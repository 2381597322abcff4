import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {startTestNode, uuid} from './node.fixture.ts';
import {assertRanked, collectionOf, floats, namedVector, where} from './search.fixture.ts';

let node;
before(async () => {
  node = await startTestNode({DEFAULT_VECTOR_INDEX: 'flat', DEFAULT_QUANTIZATION: 'bq'});
});
after(() => node.stop());

for (const [name, enabled] of Object.entries({Parts: false, Muvera: true})) {
  test(`${name}: a multi-vector takes part in every kind of search, across shards`, async () => {
    const pages = await collectionOf(
      node,
      name,
      {title: 'text'},
      [
        {
          key: 'a',
          title: 'fox',
          vectors: {
            hue: [4],
            parts: [
              [1, 0],
              [0, 1],
            ],
          },
        },
        {key: 'b', title: 'hen', vectors: {hue: [1], parts: [[0.6, 0.8]]}},
        {
          key: 'c',
          title: 'hen',
          vectors: {
            hue: [0],
            parts: [
              [-1, 0],
              [0, -1],
              [0.28, -0.96],
            ],
          },
        },
        {key: 'd', title: 'owl', vectors: {hue: [2]}},
      ],
      {
        shardingConfig: {desiredCount: 3},
        vectorConfig: {
          hue: namedVector({distance: 'l2-squared'}),
          parts: namedVector({multivector: {enabled: true, muvera: {enabled}}}),
        },
      },
    );
    const vector = [floats(1, 0), floats(0, 1)];
    const search = {kind: 'nearVector', vector, targets: ['parts']};
    const ranks = async (request, expected) =>
      assertRanked(await pages.search(request), 'distance', expected);
    await ranks({search}, {a: -2, b: -1.4, c: -0.28});
    await ranks({search, where: where('title', 'Equal', 'hen')}, {b: -1.4, c: -0.28});
    await ranks({search: {...search, distance: -1.4}}, {a: -2, b: -1.4});
    await ranks({search: {kind: 'nearObject', id: uuid(2), targets: ['parts']}}, {b: -1, a: -0.8, c: 0.6});

    const vectorPerTarget = [
      {target: 'parts', vector},
      {target: 'hue', vector: floats(0)},
    ];
    await ranks(
      {search: {kind: 'nearVector', vectorPerTarget, combination: 'sum'}},
      {b: -0.4, c: -0.28, a: 14},
    );
    const hybrid = {kind: 'hybrid', query: 'owl', vector, targets: ['parts'], alpha: 0.6};
    assertRanked(await pages.search({search: hybrid}), 'score', {
      a: 0.6,
      d: 0.4,
      b: (0.6 * 1.12) / 1.72,
      c: 0,
    });
  });
}

test('the unnamed vector answers to "default", in targets and in weights', async () => {
  const dots = await collectionOf(node, 'Dot', {}, [{key: 'a', vector: [1]}], {
    vectorIndexConfig: {distance: 'l2-squared'},
  });
  const search = {
    kind: 'nearVector',
    vectorPerTarget: [{target: 'default', vector: [floats(0), floats(3)]}],
    combination: 'manualWeights',
    weights: [1, 2].map(weight => ({target: 'default', weight})),
  };
  assertRanked(await dots.search({search}), 'distance', {a: 9});
});

test('a new collection takes the default index type and quantizer', async () => {
  const {vectorIndexType, vectorIndexConfig} = await node.ok('POST', '/v1/schema', {class: 'Plain'});
  assert.deepEqual([vectorIndexType, vectorIndexConfig.bq.enabled], ['flat', true]);
});
