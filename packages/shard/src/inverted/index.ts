/** What other packages may use of the inverted index. */
export {analyzeText, type AnalyzedText} from './analyze.ts';
export {ENGLISH_STOPWORDS, stopwordList} from './stopwords.ts';
export {tokenize} from './tokenize.ts';
