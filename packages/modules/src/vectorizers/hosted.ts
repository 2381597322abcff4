export {aws} from './aws.ts';
export {cohere, cohereMultimodal} from './cohere.ts';
export {google} from './google.ts';
export {huggingFace} from './huggingface.ts';
export {jinaAi, jinaAiClip, jinaAiColbert} from './jinaai.ts';
export {ollama} from './ollama.ts';
export {databricks, digitalOcean, mistral, morph, nvidia, openAi} from './openai.ts';
export {voyageAi, voyageAiMultimodal} from './voyageai.ts';
export {weaviate} from './weaviate.ts';
