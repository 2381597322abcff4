/** The hosted providers. The names of headers and variables are Weaviate's. */
import {invalid} from '@weft/core';
import {hostLabel, segment} from './addresses.ts';
import {callHeader, type Target} from './calling.ts';
import {apiKey, bearer, keyCredentials, type Credentials, type Provider} from './provider.ts';

/** The usual kind: a bearer key from `X-<Name>-Api-Key` or `<NAME>_APIKEY`, and `X-<Name>-Baseurl`. */
function usual(id: string, title: string, address: string, rest: Partial<Provider> = {}): Provider {
  const name = id.charAt(0).toUpperCase() + id.slice(1);
  const authentication = apiKey([`X-${name}-Api-Key`], [`${id.toUpperCase()}_APIKEY`]);
  return {id, title, address, addressHeader: `X-${name}-Baseurl`, authentication, ...rest};
}

function openAiCredentials(key?: string, organization?: string): Credentials | undefined {
  if (key === undefined) return undefined;
  return keyCredentials(key, {...bearer(key), ...(organization && {'openai-organization': organization})});
}

export const OPENAI = usual('openai', 'OpenAI', 'https://api.openai.com', {
  hosts: /^[a-z]{2}\.api\.openai\.com$/,
  authentication: {
    header: 'X-Openai-Api-Key',
    variable: 'OPENAI_APIKEY',
    fromCall: (header, variable) =>
      openAiCredentials(
        header('X-Openai-Api-Key'),
        header('X-Openai-Organization') ?? variable('OPENAI_ORGANIZATION'),
      ),
    fromServer: (variable, header) =>
      openAiCredentials(
        variable('OPENAI_APIKEY'),
        header('X-Openai-Organization') ?? variable('OPENAI_ORGANIZATION'),
      ),
  },
});

/** It has no address of its own: anyone can rent a resource, so the operator must allow the one that gets the key. */
export const AZURE_OPENAI: Provider = {
  id: 'azure',
  title: 'Azure OpenAI',
  authentication: apiKey(['X-Azure-Api-Key'], ['AZURE_APIKEY'], key => ({'api-key': key})),
};

export interface AzureDeployment {
  readonly baseURL?: string;
  readonly resourceName?: string;
  readonly deploymentId?: string;
  readonly apiVersion: string;
}

/** A route of a deployment, such as `embeddings`. The call's headers outrank the settings. */
export function azureTarget(settings: AzureDeployment, route: string): Target {
  const resource = callHeader('X-Azure-Resource-Name') ?? settings.resourceName;
  const deployment = callHeader('X-Azure-Deployment-Id') ?? settings.deploymentId;
  let baseURL = callHeader('X-Openai-Baseurl') ?? settings.baseURL;
  if (!baseURL || baseURL === OPENAI.address) {
    if (!resource) throw invalid('Azure OpenAI needs a resourceName, or the header X-Azure-Resource-Name');
    baseURL = `https://${hostLabel(resource, 'resourceName')}.openai.azure.com`;
  }
  if (!deployment) throw invalid('Azure OpenAI needs a deploymentId, or the header X-Azure-Deployment-Id');
  const query = new URLSearchParams({'api-version': settings.apiVersion}).toString();
  return {
    provider: AZURE_OPENAI,
    baseURL,
    path: `/openai/deployments/${segment(deployment)}/${route}?${query}`,
  };
}

export const ANTHROPIC = usual('anthropic', 'Anthropic', 'https://api.anthropic.com', {
  headers: {'anthropic-version': '2023-06-01'},
  authentication: apiKey(['X-Anthropic-Api-Key'], ['ANTHROPIC_APIKEY'], key => ({'x-api-key': key})),
});
export const ANYSCALE = usual('anyscale', 'Anyscale', 'https://api.endpoints.anyscale.com');
export const COHERE = usual('cohere', 'Cohere', 'https://api.cohere.ai', {hosts: /^api\.cohere\.com$/});
export const CONTEXTUALAI = usual('contextualai', 'Contextual AI', 'https://api.contextual.ai');
export const DEEPSEEK = usual('deepseek', 'DeepSeek', 'https://api.deepseek.com');
export const DIGITALOCEAN = usual('digitalocean', 'DigitalOcean', 'https://inference.do-ai.run');
export const JINAAI = usual('jinaai', 'Jina AI', 'https://api.jina.ai');
export const MISTRAL = usual('mistral', 'Mistral', 'https://api.mistral.ai');
export const MORPH = usual('morph', 'Morph', 'https://api.morphllm.com');
export const NVIDIA = usual('nvidia', 'NVIDIA', 'https://integrate.api.nvidia.com', {
  hosts: /^ai\.api\.nvidia\.com$/,
});
export const VOYAGEAI = usual('voyageai', 'Voyage AI', 'https://api.voyageai.com/v1');
export const XAI = usual('xai', 'xAI', 'https://api.x.ai');

export const FRIENDLIAI = usual('friendliai', 'FriendliAI', 'https://inference.friendli.ai', {
  hosts: /^api\.friendli\.ai$/,
  addressHeader: 'X-Friendli-Baseurl',
  authentication: apiKey(['X-Friendli-Token', 'X-Friendli-Api-Key'], ['FRIENDLI_TOKEN']),
});

/** Every workspace has an address of its own, so the server's token goes only to those allowed. */
export const DATABRICKS: Provider = {
  id: 'databricks',
  title: 'Databricks',
  addressHeader: 'X-Databricks-Endpoint',
  authentication: apiKey(['X-Databricks-Token'], ['DATABRICKS_TOKEN']),
};

/** Dedicated endpoints run their owners' code, so they do not count as the provider's own hosts. */
export const HUGGINGFACE: Provider = {
  id: 'huggingface',
  title: 'Hugging Face',
  address: 'https://router.huggingface.co/hf-inference/models',
  authentication: {...apiKey(['X-Huggingface-Api-Key'], ['HUGGINGFACE_APIKEY']), optional: true},
};

export const OLLAMA: Provider = {
  id: 'ollama',
  title: 'Ollama',
  address: 'http://localhost:11434',
  addressHeader: 'X-Ollama-BaseURL',
};

/** Weaviate Embeddings takes the credential with which the client signed in to the database. */
export const WEAVIATE: Provider = {
  id: 'weaviate',
  title: 'Weaviate Embeddings',
  address: 'https://api.embedding.weaviate.io',
  authentication: {
    header: 'Authorization',
    guardsCall: true,
    fromServer: () => undefined,
    fromCall(header) {
      const [authorization, cluster] = [header('Authorization'), header('X-Weaviate-Cluster-Url')];
      if (!authorization) return undefined;
      if (!cluster) throw invalid('Weaviate Embeddings needs the header X-Weaviate-Cluster-Url');
      const key = authorization.replace(/^bearer\s+/i, '');
      return keyCredentials(key, {authorization, 'x-weaviate-cluster-url': cluster});
    },
  },
};
