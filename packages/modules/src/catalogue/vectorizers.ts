import type {BuiltInModule} from '../module.ts';
import type * as Containers from '../vectorizers/containers.ts';
import type * as Hosted from '../vectorizers/hosted.ts';

const offers = ['vectorizer', 'searcher'] as const;

function hosted(
  name: string,
  model: keyof typeof Hosted,
  title: string,
  documentationHref: string,
): BuiltInModule {
  return {
    name,
    offers,
    apiBased: true,
    meta: {name: title, documentationHref},
    async init(context) {
      const {partsOf} = await import('../vectorizers/model.ts');
      return partsOf(name, (await import('../vectorizers/hosted.ts'))[model], context);
    },
  };
}

const contained = (name: string, start: keyof typeof Containers): BuiltInModule => ({
  name,
  offers,
  init: async context => (await import('../vectorizers/containers.ts'))[start](name, context),
});

const COHERE = 'https://docs.cohere.ai/embedding-wiki/';
const JINA = 'https://jina.ai/embeddings/';

/** Vectorizers that call a provider or an inference server. */
export const VECTORIZERS: readonly BuiltInModule[] = [
  hosted(
    'text2vec-aws',
    'aws',
    'AWS Module',
    'https://docs.aws.amazon.com/bedrock/latest/userguide/titan-embedding-models.html',
  ),
  hosted('text2vec-cohere', 'cohere', 'Cohere Module', COHERE),
  hosted(
    'text2vec-databricks',
    'databricks',
    'Databricks Foundation Models Module - Embeddings',
    'https://docs.databricks.com/en/machine-learning/foundation-models/api-reference.html#embedding-task',
  ),
  hosted(
    'text2vec-digitalocean',
    'digitalOcean',
    'DigitalOcean Serverless Inference Module',
    'https://docs.digitalocean.com/reference/api/reference/serverless-inference/',
  ),
  {
    ...hosted(
      'text2vec-google',
      'google',
      'Google Module',
      'https://cloud.google.com/vertex-ai/docs/generative-ai/embeddings/get-text-embeddings',
    ),
    aliases: ['text2vec-palm'],
  },
  hosted(
    'text2vec-huggingface',
    'huggingFace',
    'Hugging Face Module',
    'https://huggingface.co/docs/api-inference/detailed_parameters#feature-extraction-task',
  ),
  hosted('text2vec-jinaai', 'jinaAi', 'JinaAI Module', JINA),
  hosted(
    'text2vec-mistral',
    'mistral',
    'Mistral Module',
    'https://docs.mistral.ai/api/#operation/createEmbedding',
  ),
  hosted(
    'text2vec-morph',
    'morph',
    'Morph Module',
    'https://docs.morphllm.com/api-reference/endpoint/embedding',
  ),
  hosted(
    'text2vec-nvidia',
    'nvidia',
    'NVIDIA Module',
    'https://docs.api.nvidia.com/nim/reference/retrieval-apis',
  ),
  {
    ...hosted(
      'text2vec-ollama',
      'ollama',
      'Ollama Module',
      'https://github.com/ollama/ollama/blob/main/docs/api.md#generate-embeddings',
    ),
    apiBased: false,
  },
  hosted(
    'text2vec-openai',
    'openAi',
    'OpenAI Module',
    'https://platform.openai.com/docs/guides/embeddings/what-are-embeddings',
  ),
  hosted('text2vec-voyageai', 'voyageAi', 'VoyageAI Module', 'https://docs.voyageai.com/docs/embeddings'),
  hosted(
    'text2vec-weaviate',
    'weaviate',
    'Weaviate Embedding Module',
    'https://docs.weaviate.io/cloud/embeddings',
  ),
  {
    ...hosted('text2multivec-jinaai', 'jinaAiColbert', 'JinaAI Multivec Module', JINA),
    aliases: ['text2colbert-jinaai'],
  },
  hosted('multi2vec-jinaai', 'jinaAiClip', 'JinaAI CLIP Module', JINA),
  hosted('multi2vec-cohere', 'cohereMultimodal', 'Cohere Multimodal Module', COHERE),
  hosted(
    'multi2vec-voyageai',
    'voyageAiMultimodal',
    'VoyageAI Multi Modal Module',
    'https://docs.voyageai.com/docs/multimodal-embeddings',
  ),
  contained('text2vec-transformers', 'transformers'),
  contained('text2vec-model2vec', 'model2vec'),
  contained('multi2vec-clip', 'clip'),
  contained('multi2vec-bind', 'bind'),
  contained('img2vec-neural', 'neural'),
];
