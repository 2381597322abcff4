/** Has a model write a text about each hit, or about all. */
import {invalid, toWeftError, typeOf, type Property} from '@weft/core';
import type {Generator} from '@weft/modules';
import type {SearchHit} from '../../requests.ts';
import type {QueryScope} from '../scope.ts';
import type {CallEach} from './calls.ts';
import {chooseOffering, settingsOf} from './choice.ts';
import {groupedPrompt, imagesOf, singlePrompt, textsOf, type Texts} from './prompts.ts';
import type {Generate, Generation, ProviderChoice} from './requests.ts';

type Writer = (hits: readonly SearchHit[], promptOf: (texts: Texts[]) => string) => Promise<Generation>;
type Stage = (hits: readonly SearchHit[]) => Promise<{hits: SearchHit[]; generation?: Generation}>;

const isShown = (property: Property): boolean => !['blob', 'reference'].includes(typeOf(property).base);

export async function generationOf(scope: QueryScope, request: Generate, callEach: CallEach): Promise<Stage> {
  const {single, grouped, keepsErrors = false} = request;
  if (!single && !grouped) throw invalid('generation needs a single prompt or a grouped task');
  // Clients that name a provider once mean it for both.
  const writeOne = single && (await writerOf(scope, single.provider ?? grouped?.provider, keepsErrors));
  const writeAll =
    grouped && (await writerOf(scope, grouped.provider ?? single?.provider, keepsErrors, grouped.properties));

  return async hits => {
    const jobs = writeOne
      ? hits.map(hit => () => writeOne([hit], ([texts]) => singlePrompt(single.prompt, texts!)))
      : [];
    // It is the longest call, so it starts first.
    if (writeAll) jobs.unshift(() => writeAll(hits, texts => groupedPrompt(grouped.task, texts)));
    const written = await callEach(jobs, job => job());
    const generation = writeAll && written.shift();
    return {hits: hits.map((hit, at) => ({...hit, generation: written[at]})), generation};
  };
}

async function writerOf(
  scope: QueryScope,
  choice: ProviderChoice | undefined,
  keepsErrors: boolean,
  chosenNames?: readonly string[],
): Promise<Writer> {
  const [module, generator] = await generatorOf(scope, choice?.name);
  const {provider} = generator;
  const {images = [], imageProperties = [], ...options} = choice?.options ?? {};
  const settings = {...settingsOf(scope, module), ...options};
  const properties = chosenNames?.length
    ? chosenNames.map(name => scope.property(name))
    : scope.definition.properties;
  const shown = [...new Set(properties)]
    .filter(isShown)
    .map(({name}) => name)
    .sort();
  const blobs = [...new Set(imageProperties as readonly string[])].map(name => blobNamed(scope, name));

  return async (hits, promptOf) => {
    let prompt: string | undefined;
    try {
      const texts = hits.map(({object}) => textsOf(object.properties, shown));
      const stored = imagesOf(
        hits.map(({object}) => object.properties),
        blobs,
      );
      prompt = promptOf(texts);
      const sources = texts.flatMap(values => [...values.values()]);
      const given = {text: prompt, images: [...stored, ...(images as readonly string[])], sources};
      const {text, usage} = await generator.generate(given, settings);
      return {provider, prompt, text, usage};
    } catch (error) {
      if (keepsErrors) return {provider, prompt, error: toWeftError(error)};
      throw error;
    }
  };
}

async function generatorOf(scope: QueryScope, provider: string | undefined): Promise<[string, Generator]> {
  const {modules} = scope.context;
  const names = provider
    ? modules.offering('generator')
    : [chooseOffering(scope, 'generator', 'generate with')];
  for (const name of names) {
    const generator = await modules.get(name, 'generator');
    if (!provider || generator.provider === provider) return [name, generator];
  }
  throw invalid(
    `no enabled module generates with the provider "${provider}"; add its module to ENABLE_MODULES`,
  );
}

function blobNamed(scope: QueryScope, name: string): string {
  const property = scope.property(name);
  if (typeOf(property).base !== 'blob') throw invalid(`the image property "${name}" must be a blob`);
  return property.name;
}
