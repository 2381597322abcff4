import {flag, list, text} from '../formats.ts';
import type {Section} from './variable.ts';

export const modules = {
  ENABLE_MODULES: {
    format: list,
    key: 'enable_modules',
    meaning: 'the built-in [modules](modules.md) to enable, besides those that call a hosted API',
  },
  API_BASED_MODULES_DISABLED: {
    format: flag,
    default: false,
    meaning: 'modules that call a hosted API are enabled only if `ENABLE_MODULES` names them',
  },
  DEFAULT_VECTORIZER_MODULE: {
    format: text,
    default: 'none',
    key: 'default_vectorizer_module',
    meaning: 'the vectorizer of a collection that names none and has no named vectors',
  },
  REVECTORIZE_CHECK_DISABLED: {
    format: flag,
    default: false,
    meaning: 'a whole object is vectorized without first reading the one that it may replace',
  },
  LOWERCASE_VECTORIZATION_INPUT: {
    format: flag,
    default: false,
    meaning: "every vectorizer gets an object's text in lower case",
  },
  CONTEXTIONARY_URL: {
    format: text,
    key: 'contextionary.url',
    meaning: 'the host and port of the server behind `text2vec-contextionary`',
  },
  WEFT_MODULES: {format: list, meaning: 'npm packages or files, that export modules of your own'},
} satisfies Section;
