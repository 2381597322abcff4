/** What other packages may use of the inverted index. */
export {tokenize} from './tokenize.ts';
