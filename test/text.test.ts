import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {startTestNode, uuid} from './node.fixture.ts';
import {collectionOf, where} from './search.fixture.ts';

let node;
before(
  async () =>
    (node = await startTestNode({ENABLE_TOKENIZER_GSE_CH: 'true', ENABLE_TOKENIZER_KAGOME_KR: 'true'})),
);
after(() => node.stop());

const bm25 = (query, more) => ({search: {kind: 'bm25', query, ...more}});

test('a text is tokenized on request, with the stopwords that the request names', async () => {
  const queryOf = async settings =>
    (
      await node.ok('POST', '/v1/tokenize', {text: 'The café runs', tokenization: 'word', ...settings})
    ).query.join(' ');
  assert.equal(await queryOf({}), 'café runs');
  assert.equal(await queryOf({tokenization: 'lowercase'}), 'the café runs');
  assert.equal(await queryOf({stopwords: {additions: ['runs'], removals: ['the']}}), 'the café');
  assert.equal(await queryOf({stopwordPresets: {en: ['café']}}), 'the runs');
  assert.equal(
    await queryOf({analyzerConfig: {stopwordPreset: 'none', asciiFold: true, stemmer: 'english'}}),
    'the cafe run',
  );

  for (const [settings, reason] of [
    [{text: undefined}, /text is required/],
    [{text: 'a'.repeat(10_001)}, /10000/],
    [{tokenization: undefined}, /tokenization/],
    [{tokenization: 'kagome_ja'}, /ENABLE_TOKENIZER_KAGOME_JA/],
    [{analyzerConfig: {stopwordPreset: 'constructor'}}, /preset/],
    [{analyzerConfig: {asciiFoldIgnore: ['é']}}, /needs asciiFold/],
    [{stopwords: {}, stopwordPresets: {fr: ['le']}}, /together/],
  ]) {
    const {status, json} = await node.rest('POST', '/v1/tokenize', {
      text: 'a',
      tokenization: 'word',
      ...settings,
    });
    assert.equal(status, 422);
    assert.match(JSON.stringify(json), reason);
  }
});

test('a stemmer applies to keywords, filters and the tokenize route of its property', async () => {
  const textAnalyzer = {stemmer: 'english'};
  const rows = [
    {key: 'a', body: 'She runs daily'},
    {key: 'b', body: 'the runner'},
  ];
  const {keys} = await collectionOf(
    node,
    'Diary',
    {body: {dataType: ['text'], textAnalyzer}, day: 'int'},
    rows,
  );
  assert.deepEqual((await node.ok('GET', '/v1/schema/Diary')).properties[1].textAnalyzer, textAnalyzer);
  assert.deepEqual(
    [await keys(bm25('running')), await keys({where: where('body', 'Equal', 'runners')})],
    ['a', 'b'],
  );

  const tokenize = name =>
    node.rest('POST', `/v1/schema/Diary/properties/${name}/tokenize`, {text: 'The runs'});
  assert.deepEqual((await tokenize('body')).json, {indexed: ['the', 'run'], query: ['run']});
  assert.deepEqual([(await tokenize('day')).status, (await tokenize('night')).status], [422, 404]);
});

test('a dictionary tokenization works where its variable allows it, also when added to a class in use', async () => {
  const rows = [
    {key: 'a', zh: '我爱北京'},
    {key: 'b', zh: '今天天气很好'},
  ];
  const {keys} = await collectionOf(node, 'Phrase', {zh: {dataType: ['text'], tokenization: 'gse_ch'}}, rows);
  const add = (name, tokenization) =>
    node.rest('POST', '/v1/schema/Phrase/properties', {name, dataType: ['text'], tokenization});
  assert.deepEqual([(await add('ja', 'gse')).status, (await add('ko', 'kagome_kr')).status], [422, 200]);
  await node.ok('POST', '/v1/objects', {class: 'Phrase', properties: {key: 'c', ko: '학교에 갑니다'}});
  assert.deepEqual(
    [await keys(bm25('北京')), await keys(bm25('天气')), await keys(bm25('학교를'))],
    ['a', 'b', 'c'],
  );
});

test("a collection's own words are taken whole, and a change to them indexes its objects again", async () => {
  const dictionary = replacements => ({
    tokenizer: 'kagome_kr',
    replacements: Object.entries(replacements).map(([source, target]) => ({source, target})),
  });
  const rows = [
    {key: 'a', text: 'Weft in C++'},
    {key: 'b', text: 'wefts in C'},
  ];
  const {keys} = await collectionOf(
    node,
    'Term',
    {text: {dataType: ['text'], tokenization: 'kagome_kr'}},
    rows,
  );
  const term = await node.ok('GET', '/v1/schema/Term');
  const put = (...tokenizerUserDict) =>
    node.rest('PUT', '/v1/schema/Term', {...term, invertedIndexConfig: {tokenizerUserDict}});
  assert.equal(await keys(bm25('c++')), 'ab');

  const own = dictionary({WEFT: 'Cross thread', 'C++': 'cpp', 東京: '都', 東京タワー: '塔', in: ''});
  assert.deepEqual((await put(own)).json.invertedIndexConfig.tokenizerUserDict, [own]);
  assert.deepEqual(
    [await keys(bm25('c++')), await keys(bm25('thread')), await keys(bm25('c'))],
    ['a', 'a', 'b'],
  );
  const text = 'weft xweft in 東京タワー東京';
  const {indexed} = await node.ok('POST', '/v1/schema/Term/properties/text/tokenize', {text});
  assert.deepEqual(indexed, ['cross', 'thread', 'xweft', '塔', '都']);

  for (const [reason, ...dictionaries] of [
    [/must be kagome_ja or kagome_kr/, {...own, tokenizer: 'word'}],
    [/kagome_kr comes twice/, own, own],
    [/blank/, dictionary({' ': 'a'})],
    [/needs a source and a target/, dictionary({a: undefined})],
    [/"WEFT" comes twice/, {...own, replacements: [...own.replacements, ...own.replacements]}],
  ]) {
    const {status, json} = await put(...dictionaries);
    assert.equal(status, 422);
    assert.match(json.message ?? json.error[0].message, reason);
  }
});

test('AndCross finds the tokens in any of the properties, which must tokenize alike', async () => {
  const rows = [
    {key: 'x', title: 'red', body: 'loom'},
    {key: 'y', title: 'red', body: 'red'},
  ];
  const types = {title: 'text', body: 'text', code: {dataType: ['text'], tokenization: 'field'}};
  const {keys, refuses} = await collectionOf(node, 'Cloth', types, rows);
  const search = minimumMatches =>
    keys(bm25('the red loom', {properties: ['title', 'body'], minimumMatches}));
  assert.deepEqual([await search('all'), await search('all-across')], ['', 'x']);
  await refuses(bm25('red', {minimumMatches: 'all-across'}), /"key" and "code" differ/);
});

test('an id compares as a text, and where a protocol cannot say the type, a number may come as one', async () => {
  const rows = [
    {key: 'a', size: 2},
    {key: 'b', size: 3},
  ];
  const {keys, refuses} = await collectionOf(node, 'Crate', {size: 'int'}, rows);
  assert.equal(await keys({where: where('id', 'GreaterThan', '0')}), 'ab');
  assert.equal(await keys({where: where('id', 'ContainsAny', ['none', uuid(2)])}), 'b');

  const sized = text => ({where: {...where('size', 'Equal', text), coerce: true}});
  assert.deepEqual([await keys(sized('2.0')), await keys(sized('3'))], ['a', 'b']);
  for (const text of ['', '2.5', '0x2', '9223372036854775808']) await refuses(sized(text), /whole number/);
});

test('the targets of a reference hold the values of ContainsAll and ContainsNone together', async () => {
  const to = (...ids) => ids.map(id => ({beacon: `weaviate://localhost/Port/${uuid(id)}`}));
  await collectionOf(node, 'Port', {}, [{key: 'oslo'}, {key: 'riga'}]);
  const {keys} = await collectionOf(node, 'Ship', {calls: 'Port'}, [
    {key: 'a', calls: to(1, 2)},
    {key: 'b', calls: to(2)},
    {key: 'c'},
  ]);
  const calling = (operator, ...ports) => keys({where: where(['calls', 'Port', 'key'], operator, ports)});
  assert.deepEqual(
    [await calling('ContainsAll', 'oslo', 'riga'), await calling('ContainsNone', 'oslo')],
    ['a', 'bc'],
  );
  assert.equal(await keys({where: where('calls', 'ContainsAny', [0n, 2n])}), 'ac');
});
