import assert from 'node:assert/strict';
import {test} from 'node:test';
import {STEMMER_LANGUAGES, TOKENIZATIONS} from '@weft/core';
import fc from 'fast-check';
import manifest from '../../package.json' with {type: 'json'};
import {LIBRARY_VERSIONS, loadLibraries} from './libraries.ts';
import {tokenize, Tokenizer} from './tokenize.ts';

test('each tokenization splits and folds case in its own way', () => {
  const text = " It's Blue_7\tÉté ";
  assert.deepEqual(tokenize(text, 'word'), ['it', 's', 'blue', '7', 'été']);
  assert.deepEqual(tokenize(text, 'lowercase'), ["it's", 'blue_7', 'été']);
  assert.deepEqual(tokenize(text, 'whitespace'), ["It's", 'Blue_7', 'Été']);
  assert.deepEqual(tokenize(text, 'field'), ["It's Blue_7\tÉté"]);
  assert.deepEqual(tokenize('A-b 𠀀é!', 'trigram'), ['ab𠀀', 'b𠀀é']);
  assert.deepEqual(tokenize(' ', 'field'), ['']);
  assert.deepEqual(tokenize('ab', 'trigram'), []);
});

test('case and space follow Unicode letter by letter', () => {
  assert.deepEqual(tokenize('ΟΔΟΣ İz', 'word'), ['οδοσ', 'iz']);
  assert.deepEqual(tokenize('a\u0085b\ufeffc', 'whitespace'), ['a', 'b\ufeffc']);
});

test('the ASCII path agrees with the general one', () => {
  const agree = text => assert.deepEqual(tokenize(`${text}…`, 'word'), tokenize(text, 'word'));
  fc.assert(fc.property(fc.string({unit: 'binary-ascii'}), agree), {seed: 1});
});

test('accents are folded, but for the letters that are kept', () => {
  const fold = (text, asciiFoldIgnore) => tokenize(text, 'whitespace', {asciiFold: true, asciiFoldIgnore});
  assert.deepEqual(fold('Crème Łódź Straße ǿ e\u0301 한'), ['Creme', 'Lodz', 'Strasse', 'o', 'e', '한']);
  assert.deepEqual(fold('ÉLÈVE e\u0301 øl å', ['é', 'Ø']), ['ÉLEVE', 'é', 'øl', 'a']);
});

test('a long text has the same tokens as if it were read at once', () => {
  const unit = 'Cre\u0300me 𠀀𠀁b, x-ray ';
  const analyzer = {asciiFold: true};
  for (const tokenization of TOKENIZATIONS.filter(name => name !== 'field' && name !== 'trigram')) {
    const expected = Array.from({length: 3000}, () => tokenize(unit, tokenization, analyzer)).flat();
    assert.deepEqual(tokenize(unit.repeat(3000), tokenization, analyzer), expected);
  }
  const letters = Array.from('creme𠀀𠀁bxray'.repeat(3000));
  const trigrams = letters.slice(2).map((_, at) => letters.slice(at, at + 3).join(''));
  assert.deepEqual(tokenize(unit.repeat(3000), 'trigram', analyzer), trigrams);
});

test('a stemmer reduces words after stopwords are dropped, and leaves patterns alone', async () => {
  const textAnalyzer = {stemmer: 'english'};
  await loadLibraries({textAnalyzer});
  assert.deepEqual(tokenize('Running ponies', 'word', textAnalyzer), ['run', 'poni']);
  assert.deepEqual(tokenize('Häuser', 'lowercase', {stemmer: 'german'}), ['haus']);
  const tokenizer = new Tokenizer({textAnalyzer});
  assert.deepEqual([...tokenizer.pieces('being beings', new Set(['being']))], [['be']]);
  assert.deepEqual(tokenizer.patterns('running running*'), ['run', 'running*']);
  for (const stemmer of STEMMER_LANGUAGES) assert.deepEqual(tokenize('7', 'word', {stemmer}), ['7']);
});

test('the dictionary tokenizations find words in Chinese, Japanese and Korean', async () => {
  assert.deepEqual(tokenize('我爱北京，Hello世界', 'gse_ch'), ['我', '爱', '北京', 'hello', '世界']);
  assert.deepEqual(tokenize('茶色の狐とﾀﾜｰ２', 'kagome_ja'), ['茶色', 'の', '狐', 'と', 'タワー', '2']);
  await loadLibraries({tokenization: 'kagome_kr'});
  assert.deepEqual(tokenize('학교에 한국어를'.normalize('NFD'), 'kagome_kr'), ['학교', '에', '한국어', '를']);
  assert.deepEqual(new Tokenizer({tokenization: 'gse'}).patterns('*茶色の狐? a*b'), [
    '*茶色',
    'の',
    '狐?',
    'a*b',
  ]);
  const endless = '北京'.repeat(10_000);
  assert.equal(tokenize(endless, 'gse_ch').join(''), endless);
});

test('the versions that an index remembers are those of the libraries', () => {
  for (const [name, version] of Object.entries(LIBRARY_VERSIONS))
    assert.equal(manifest.dependencies[name], version);
  assert.match(new Tokenizer({tokenization: 'gse'}).signature, new RegExp(process.versions.icu));
});

test('a run of marks that no language has is normalized in parts, and loses none', () => {
  const marks = '\u0301\u0323'.repeat(200_000);
  assert.deepEqual(tokenize(`a${marks}b é`, 'word', {asciiFold: true}), ['ab', 'e']);
  assert.deepEqual(tokenize(`a${marks}b é`, 'word', {asciiFold: true, asciiFoldIgnore: ['é']}), ['ab', 'é']);
  assert.equal(tokenize(`x${marks}`, 'gse').join('').length, marks.length + 1);
});
