/** Shows what a text is split into, under given settings or those of a property. */
import {ALL_TOKENIZATIONS, invalid, notFound} from '@weft/core';
import {analyzeText, stopwordList, type AnalyzedText} from '@weft/shard';
import {z} from 'zod';
import type {DatabaseContext} from '../context.ts';
import {readShape, ShapeError, struct} from '../shape.ts';
import type {Catalog} from './catalog.ts';
import {stopwordSettings, textAnalyzerJson} from './class-json.ts';
import {invertedIndexOf, isKnownPreset} from './inverted-index.ts';
import {checkEnabled, textAnalyzerOf} from './text-settings.ts';

const MAX_TEXT_LENGTH = 10_000;
/** A property's text may well be longer than a sample, but the answer must stay of a size that prints quickly. */
const MAX_PROPERTY_TEXT_LENGTH = 1_000_000;

export const propertyTokenizeJson = struct({text: z.string().optional()});
export const tokenizeJson = struct({
  text: z.string().optional(),
  tokenization: z.string().default('').pipe(z.enum(ALL_TOKENIZATIONS)),
  analyzerConfig: textAnalyzerJson.optional(),
  ...stopwordSettings,
});

export class Tokenizing {
  readonly #context: DatabaseContext;
  readonly #catalog: Catalog;

  constructor(context: DatabaseContext, catalog: Catalog) {
    this.#context = context;
    this.#catalog = catalog;
  }

  /** Unless it names stopwords, only a request for `word` has any. */
  async text(json: unknown): Promise<AnalyzedText> {
    const {text, tokenization, analyzerConfig, ...lists} = readShape(tokenizeJson, json, 'body');
    checkEnabled(tokenization, this.#context.settings);
    const textAnalyzer = textAnalyzerOf(analyzerConfig, tokenization, reason =>
      invalid(`analyzerConfig: ${reason}`),
    );
    const config = invertedIndexOf(lists);
    if (lists.stopwords && config.stopwordPresets)
      throw invalid('stopwords and stopwordPresets cannot be given together');
    const preset = textAnalyzer?.stopwordPreset;
    if (preset && !isKnownPreset(config, preset))
      throw invalid(`the stopword preset "${preset}" is neither built in nor among stopwordPresets`);

    const hasStopwords = preset || lists.stopwords || tokenization === 'word';
    return analyzeText(
      this.#context.env.clock,
      checkedText(text, MAX_TEXT_LENGTH),
      {tokenization, textAnalyzer},
      hasStopwords ? stopwordList(config, preset) : new Set(),
    );
  }

  async property(collection: string, name: string, json: unknown): Promise<AnalyzedText> {
    const text = checkedText(readShape(propertyTokenizeJson, json, 'body').text, MAX_PROPERTY_TEXT_LENGTH);
    const {definition} = await this.#catalog.shownCollection(collection);
    const property = definition.properties.find(known => known.name.toLowerCase() === name.toLowerCase());
    if (!property) throw notFound(`collection ${definition.class} has no property "${name}"`);
    if (!property.tokenization)
      throw invalid(`property "${property.name}" is not a text, so it has no tokens`);
    const stopwords = stopwordList(definition.invertedIndexConfig, property.textAnalyzer?.stopwordPreset);
    return analyzeText(
      this.#context.env.clock,
      text,
      property,
      stopwords,
      definition.invertedIndexConfig.tokenizerUserDict,
    );
  }
}

function checkedText(text: string | undefined, maxLength: number): string {
  if (text === undefined) throw new ShapeError('value', 'body.text is required');
  if (text.length > maxLength) throw invalid(`a text to tokenize can have at most ${maxLength} characters`);
  return text.toWellFormed();
}
