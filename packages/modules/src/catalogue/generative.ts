import type {Calling, Provider} from '../calling/index.ts';
import type {BuiltInModule, Capability, ModuleContext, ModuleParts} from '../module.ts';

type Hosted = () => Promise<(calling: Calling) => ModuleParts>;
type Contained = () => Promise<(calling: Calling, provider: Provider) => ModuleParts>;

async function callingOf(context: ModuleContext): Promise<Calling> {
  return context.shared((await import('../calling/index.ts')).nodeCalling);
}

const hosted = (
  name: string,
  capability: Capability,
  title: string,
  documentationHref: string,
  load: Hosted,
): BuiltInModule => ({
  name,
  offers: [capability],
  apiBased: true,
  meta: {name: title, documentationHref},
  init: async context => (await load())(await callingOf(context)),
});

const generator = (name: string, title: string, documentation: string, load: Hosted): BuiltInModule =>
  hosted(`generative-${name}`, 'generator', `Generative Search - ${title}`, documentation, load);

const reranker = (
  name: keyof typeof import('../rerankers/hosted.ts'),
  title: string,
  documentation: string,
): BuiltInModule =>
  hosted(
    `reranker-${name}`,
    'reranker',
    `Reranker - ${title}`,
    documentation,
    async () => (await import('../rerankers/hosted.ts'))[name],
  );

/** Its address is in `<prefix>_INFERENCE_API`. */
const contained = (name: string, offers: Capability[], prefix: string, load: Contained): BuiltInModule => ({
  name,
  offers,
  async init(context) {
    const {container, containerMeta, untilReady} = await import('../calling/index.ts');
    const provider = container(context, name, `${prefix}_INFERENCE_API`);
    const calling = await callingOf(context);
    await untilReady(context, provider, `${prefix}_WAIT_FOR_STARTUP`);
    return {...(await load())(calling, provider), meta: () => containerMeta(calling, provider)};
  },
});

const chat = (
  name: 'anyscale' | 'databricks' | 'deepseek' | 'friendliai' | 'mistral' | 'nvidia' | 'xai',
  title: string,
  documentation: string,
): BuiltInModule =>
  generator(name, title, documentation, async () => (await import('../generators/chat.ts'))[name]);

const OPENAI_DOCUMENTATION = 'https://platform.openai.com/docs/api-reference/completions';

/** Generators, rerankers and readers. */
export const GENERATIVE: readonly BuiltInModule[] = [
  generator(
    'openai',
    'OpenAI',
    OPENAI_DOCUMENTATION,
    async () => (await import('../generators/openai.ts')).openai,
  ),
  generator(
    'anthropic',
    'Anthropic',
    'https://docs.anthropic.com/en/api/getting-started',
    async () => (await import('../generators/anthropic.ts')).anthropic,
  ),
  generator(
    'aws',
    'AWS',
    'https://docs.aws.amazon.com/bedrock/latest/APIReference/welcome.html',
    async () => (await import('../generators/aws.ts')).aws,
  ),
  generator(
    'cohere',
    'Cohere',
    'https://docs.cohere.com/reference/chat',
    async () => (await import('../generators/cohere.ts')).cohere,
  ),
  generator(
    'contextualai',
    'Contextual AI',
    'https://docs.contextual.ai/api-reference/generate/generate',
    async () => (await import('../generators/contextualai.ts')).contextualai,
  ),
  {
    ...generator(
      'google',
      'Google',
      'https://cloud.google.com/vertex-ai/docs/generative-ai/chat/test-chat-prompts',
      async () => (await import('../generators/google.ts')).google,
    ),
    aliases: ['generative-palm'],
  },
  {
    ...generator(
      'ollama',
      'Ollama',
      'https://github.com/ollama/ollama/blob/main/docs/api.md#generate-a-completion',
      async () => (await import('../generators/ollama.ts')).ollama,
    ),
    apiBased: false,
  },
  chat('anyscale', 'Anyscale', 'https://docs.anyscale.com/endpoints/overview'),
  chat(
    'databricks',
    'Databricks',
    'https://docs.databricks.com/en/machine-learning/foundation-models/api-reference.html#completion-task',
  ),
  chat('deepseek', 'DeepSeek', 'https://api-docs.deepseek.com/'),
  chat('friendliai', 'FriendliAI', 'https://docs.friendli.ai/openapi/create-chat-completions'),
  chat('mistral', 'Mistral', 'https://docs.mistral.ai/api/'),
  chat('nvidia', 'NVIDIA', 'https://docs.api.nvidia.com/nim/reference/llm-apis'),
  chat('xai', 'xAI', 'https://docs.x.ai/docs/overview'),
  {
    name: 'generative-dummy',
    offers: ['generator'],
    meta: {name: 'Generative Search - Dummy'},
    init: async () => (await import('../generators/dummy.ts')).dummy(),
  },

  reranker('cohere', 'Cohere', 'https://txt.cohere.com/rerank/'),
  reranker('contextualai', 'Contextual AI', 'https://docs.contextual.ai/api-reference/rerank/rerank'),
  reranker('jinaai', 'Jinaai', 'https://jina.ai/reranker'),
  reranker('nvidia', 'NVIDIA', 'https://docs.api.nvidia.com/nim/reference/retrieval-apis'),
  reranker('voyageai', 'VoyageAI', 'https://docs.voyageai.com/reference/reranker-api'),
  contained(
    'reranker-transformers',
    ['reranker'],
    'RERANKER',
    async () => (await import('../rerankers/transformers.ts')).transformers,
  ),
  {
    name: 'reranker-dummy',
    offers: ['reranker'],
    meta: {name: 'Reranker - Dummy'},
    init: async () => (await import('../rerankers/dummy.ts')).dummy(),
  },

  {
    ...hosted(
      'qna-openai',
      'additional',
      'OpenAI Question & Answering Module',
      OPENAI_DOCUMENTATION,
      async () => (await import('../readers/answer.ts')).qnaOpenAi,
    ),
    apiBased: false,
  },
  contained(
    'qna-transformers',
    ['additional'],
    'QNA',
    async () => (await import('../readers/answer.ts')).qnaTransformers,
  ),
  contained(
    'ner-transformers',
    ['additional'],
    'NER',
    async () => (await import('../readers/extracts.ts')).nerTransformers,
  ),
  contained(
    'sum-transformers',
    ['additional'],
    'SUM',
    async () => (await import('../readers/extracts.ts')).sumTransformers,
  ),
  contained(
    'text-spellcheck',
    ['additional', 'speller'],
    'SPELLCHECK',
    async () => (await import('../readers/spellcheck.ts')).spellcheck,
  ),
];
