/** `_additional { answer }`: what a model finds in each hit for the question of `ask`. */
import {invalid} from '@weft/core';
import type {AdditionalProperty} from '../additional.ts';
import {at, type Calling, type Provider} from '../calling/index.ts';
import {fitting, required} from '../declared.ts';
import {firstChoice, PENALTIES, sampling, SAMPLING} from '../generators/chat.ts';
import {checkPlace, OPENAI_PLACE, OPENAI_RANGES, openAiTarget} from '../generators/openai.ts';
import type {ModuleParts} from '../module.ts';
import {checkRanges, settingsOf} from '../settings.ts';
import type {ValueOf, Settings} from '../shape.ts';
import {distanceOf, textsNamed} from './texts.ts';

const ANSWER = {
  hasAnswer: 'boolean',
  result: 'text',
  property: 'text',
  startPosition: 'int',
  endPosition: 'int',
  certainty: 'number',
  distance: 'number',
} as const;
type Answer = ValueOf<typeof ANSWER>;

const NONE: Answer = {hasAnswer: false, startPosition: 0, endPosition: 0};

type Model = (
  text: string,
  question: string,
  settings: Settings,
) => Promise<{result?: string; certainty?: number}>;

const answering = (model: Model): AdditionalProperty => ({
  name: 'answer',
  result: ANSWER,
  certaintyOfAnswer: answer => (answer as Answer).certainty ?? Number((answer as Answer).hasAnswer),
  prepare({ask, settings}) {
    if (!ask) throw invalid('answer needs a search by ask');
    return async (hit): Promise<Answer> => {
      const texts = textsNamed(hit, ask.properties);
      if (!texts.length) return NONE;
      const {result, certainty} = await model(
        texts.map(([, text]) => text).join(' '),
        ask.question,
        settings,
      );
      if (!result) return NONE;
      const found = {hasAnswer: true, result, ...placeOf(result, texts)};
      if (certainty === undefined) return found;
      const distance = distanceOf(certainty);
      const isSure = certainty >= (ask.certainty ?? 0) && distance <= (ask.distance || Infinity);
      return isSure ? {...found, certainty, distance} : NONE;
    };
  },
});

/** In bytes of UTF-8, as Weaviate counts. Models change the case of what they quote. */
function placeOf(answer: string, texts: readonly [string, string][]): Answer {
  const sought = answer.toLowerCase();
  for (const [property, text] of texts) {
    const plain = text.toLowerCase().replaceAll('\n', ' ');
    const index = plain.indexOf(sought);
    if (index < 0) continue;
    const startPosition = Buffer.byteLength(plain.slice(0, index));
    return {property, startPosition, endPosition: startPosition + Buffer.byteLength(sought)};
  }
  return {property: '', startPosition: 0, endPosition: 0};
}

export const qnaTransformers = (calling: Calling, provider: Provider): ModuleParts => ({
  additional: [
    answering((text, question) =>
      calling.endpoint({provider, path: '/answers/'}).post(
        {text, question},
        {
          operation: 'read',
          read: reply =>
            at(reply, 'answer') === null
              ? {}
              : {
                  result: required('text', reply, 'answer'),
                  certainty: fitting('number', at(reply, 'certainty')),
                },
        },
      ),
    ),
  ],
});

const OPENAI_SETTINGS = {...OPENAI_PLACE, model: 'text', ...SAMPLING, ...PENALTIES} as const;
const OPENAI_DEFAULTS = {model: 'gpt-3.5-turbo-instruct', temperature: 0, maxTokens: 16};

export const qnaOpenAi = (calling: Calling): ModuleParts => ({
  validate(given) {
    const settings = settingsOf(OPENAI_SETTINGS, given);
    checkPlace({...settings, isAzure: true}, calling);
    checkRanges(OPENAI_RANGES, settings);
  },
  additional: [
    answering((text, question, given) => {
      const settings = settingsOf(OPENAI_SETTINGS, given);
      const prompt = [
        'Read the passage, and reply to the question on one line, in words from the passage where you can.',
        `Passage: ${text.replaceAll('\n', ' ')}`,
        `Question: ${question}`,
        'Reply:',
      ].join('\n\n');
      return calling
        .endpoint(openAiTarget(settings, 'completions'))
        .post(
          {...sampling({...OPENAI_DEFAULTS, ...settings, stop: ['\n']}), prompt},
          {operation: 'read', read: reply => ({result: required('text', firstChoice(reply), 'text').trim()})},
        );
    }),
  ],
});
