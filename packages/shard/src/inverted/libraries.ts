/** The libraries that know languages. Each is loaded when a property first needs it, and then kept. */
import type {StemmerLanguage, TextSettings} from '@weft/core';
import {LRUCache} from 'lru-cache';

/** They decide which tokens are stored, so an index made with other versions is built again. */
export const LIBRARY_VERSIONS = {'multilingual-stemmer': '2.1.1', 'garu-ko': '0.3.7'} as const;

const REMEMBERED_WORDS = 20_000;
/** No language has longer words, and the memory for words must stay small. */
export const MAX_WORD_LENGTH = 64;

class Library<T> {
  readonly #load: () => Promise<T>;
  #loading: Promise<T> | undefined;
  #loaded: T | undefined;

  constructor(load: () => Promise<T>) {
    this.#load = load;
  }

  get isLoaded(): boolean {
    return this.#loaded !== undefined;
  }

  get loaded(): T {
    if (!this.#loaded) throw new Error('text was analyzed before its libraries were loaded');
    return this.#loaded;
  }

  async load(): Promise<void> {
    try {
      this.#loaded = await (this.#loading ??= this.#load());
    } finally {
      this.#loading = this.#loaded && this.#loading;
    }
  }
}

const snowball = new Library(() => import('multilingual-stemmer'));
const korean = new Library(async () => (await import('garu-ko')).Garu.load());

function librariesOf({tokenization, textAnalyzer}: TextSettings): Library<unknown>[] {
  return [...(textAnalyzer?.stemmer ? [snowball] : []), ...(tokenization === 'kagome_kr' ? [korean] : [])];
}

export const hasLibraries = (settings: TextSettings): boolean =>
  librariesOf(settings).every(library => library.isLoaded);

export async function loadLibraries(settings: TextSettings): Promise<void> {
  for (const library of librariesOf(settings)) await library.load();
}

/** A call into WebAssembly costs many times a look-up, and most words have been met before. */
function remembering<T extends object | string>(analyze: (word: string) => T): (word: string) => T {
  let known: LRUCache<string, T> | undefined;
  return word => {
    let result = (known ??= new LRUCache({max: REMEMBERED_WORDS})).get(word);
    // The copy lets go of the long text that the word may be a slice of.
    if (result === undefined) known.set(structuredClone(word), (result = analyze(word)));
    return result;
  };
}

const stemmers = new Map<StemmerLanguage, (word: string) => string>();

export function stemmerOf(language: StemmerLanguage): (word: string) => string {
  const stem = stemmers.get(language) ?? remembering(word => snowball.loaded[language](word) || word);
  stemmers.set(language, stem);
  return word => (word.length > MAX_WORD_LENGTH ? word : stem(word));
}

export const koreanMorphemes = remembering((word): readonly string[] => korean.loaded.tokenize(word));
