import {invalid} from '@weft/core';
import {segment} from './addresses.ts';
import type {Target} from './calling.ts';
import {apiKey, bearer, isOn, type Credentials, type Provider} from './provider.ts';

export const GOOGLE_STUDIO_HOST = 'generativelanguage.googleapis.com';

const HEADERS = ['X-Goog-Api-Key', 'X-Palm-Api-Key', 'X-Google-Api-Key'];
const VARIABLES = ['GOOGLE_APIKEY', 'PALM_APIKEY'];

export const GOOGLE_STUDIO: Provider = {
  id: 'google',
  title: 'Google AI Studio',
  address: `https://${GOOGLE_STUDIO_HOST}`,
  authentication: apiKey(
    ['X-Goog-Studio-Api-Key', 'X-Google-Studio-Api-Key', ...HEADERS],
    VARIABLES,
    key => ({
      'x-goog-api-key': key,
    }),
  ),
};

let tokens: Promise<{getAccessToken(): Promise<string | null | undefined>}> | undefined;

/** The library finds the machine's service account, and keeps each token until it nears its end. */
const applicationDefault: Credentials = {
  identity: 'application default credentials',
  async sign() {
    tokens ??= import('google-auth-library').then(
      ({GoogleAuth}) => new GoogleAuth({scopes: 'https://www.googleapis.com/auth/cloud-platform'}),
    );
    const token = await (await tokens).getAccessToken();
    if (!token) throw new Error('the default credentials gave no token');
    return {headers: bearer(token), secrets: [token]};
  },
};

const vertexKey = apiKey(['X-Goog-Vertex-Api-Key', 'X-Google-Vertex-Api-Key', ...HEADERS], VARIABLES);

export const GOOGLE_VERTEX: Provider = {
  id: 'google',
  title: 'Google Vertex AI',
  address: 'https://us-central1-aiplatform.googleapis.com',
  // Not all of googleapis.com: anyone can have a bucket there.
  hosts: /^(([a-z\d-]+-)?aiplatform|aiplatform\.[a-z\d-]+\.rep)\.googleapis\.com$/,
  authentication: {
    ...vertexKey,
    fromServer: (variable, header) =>
      isOn(variable('USE_GOOGLE_AUTH')) ? applicationDefault : vertexKey.fromServer(variable, header),
  },
};

export interface GoogleModel {
  /** A host, with no scheme. */
  readonly apiEndpoint: string;
  readonly projectId?: string;
  readonly location?: string;
  readonly model: string;
}

/** A method of a model, such as `predict`, on AI Studio or Vertex AI as `apiEndpoint` says. */
export function googleTarget({apiEndpoint, projectId, location, model}: GoogleModel, method: string): Target {
  const call = `models/${segment(model).replaceAll('%40', '@')}:${method}`;
  if (apiEndpoint === GOOGLE_STUDIO_HOST) return {provider: GOOGLE_STUDIO, path: `/v1beta/${call}`};
  if (!/^[a-z\d.-]+(:\d+)?$/i.test(apiEndpoint)) throw invalid('apiEndpoint must be a host name');
  if (!projectId) throw invalid('Google Vertex AI needs a projectId');
  const place = `projects/${segment(projectId)}/locations/${segment(location || 'us-central1')}`;
  return {
    provider: GOOGLE_VERTEX,
    baseURL: `https://${apiEndpoint}`,
    path: `/v1/${place}/publishers/google/${call}`,
  };
}
