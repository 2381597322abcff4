import {unsupported} from '@weft/core';
import {at, GOOGLE_STUDIO_HOST, googleTarget} from '../calling/index.ts';
import {listAt} from '../declared.ts';
import type {Model} from './model.ts';

/** Tasks for which a query and a document are alike. For the others, a document is one to be retrieved. */
const SYMMETRIC = ['CLASSIFICATION', 'CLUSTERING', 'SEMANTIC_SIMILARITY'];
const TASKS = [
  'RETRIEVAL_QUERY',
  'QUESTION_ANSWERING',
  'FACT_VERIFICATION',
  'CODE_RETRIEVAL_QUERY',
  ...SYMMETRIC,
] as const;
const MODEL = 'gemini-embedding-001';

export const google: Model = {
  defaults: {vectorizeClassName: false},
  titleSetting: 'titleProperty',
  exchange(settings, purpose) {
    const model = settings.text('model') ?? settings.text('modelId') ?? MODEL;
    if (model === 'embedding-gecko-001') throw unsupported(`the PaLM model ${model}`);
    const where = {
      apiEndpoint: settings.text('apiEndpoint') ?? 'us-central1-aiplatform.googleapis.com',
      projectId: settings.text('projectId'),
      location: settings.text('location'),
      model,
    };
    const chosen = settings.oneOf('taskType', TASKS);
    const task = purpose === 'query' || SYMMETRIC.includes(chosen) ? chosen : 'RETRIEVAL_DOCUMENT';
    const outputDimensionality = settings.count('dimensions') ?? (model === MODEL ? 768 : undefined);

    if (where.apiEndpoint === GOOGLE_STUDIO_HOST) {
      return {
        target: () => googleTarget(where, 'batchEmbedContents'),
        maxInputs: 64,
        maxBytes: 80_000,
        request: inputs => ({
          requests: inputs.map(({value, title}) => ({
            model: `models/${model}`,
            content: {parts: [{text: value}]},
            taskType: task,
            title: title || undefined,
            outputDimensionality,
          })),
        }),
        vectors: reply => listAt(reply, 'embeddings').map(embedding => at(embedding, 'values')),
      };
    }
    return {
      target: () => googleTarget(where, 'predict'),
      // Vertex AI documents one input a request for the Gemini models.
      maxInputs: model.startsWith('gemini') ? 1 : 64,
      maxBytes: 20_000,
      request: inputs => ({
        instances: inputs.map(({value, title}) => ({
          content: value,
          task_type: task,
          title: title || undefined,
        })),
        ...(outputDimensionality && {parameters: {outputDimensionality}}),
      }),
      vectors: reply =>
        listAt(reply, 'predictions').map(prediction => at(prediction, 'embeddings', 'values')),
    };
  },
};
