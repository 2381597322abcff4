import type {BackupBackend, Environment, OffloadTarget, Property} from '@weft/core';
import type {ProviderHost} from './calling/settings.ts';
import type {AdditionalProperty, Speller} from './additional.ts';
import type {Classifier} from './classifier.ts';
import type {Generator} from './generator.ts';
import type {Reranker} from './reranker.ts';
import type {Routes} from './routes.ts';
import type {Settings} from './shape.ts';
import type {ReferenceVectorizer, Searcher, Vectorizer} from './vectorizer.ts';

/** All that the database can ask of a module, which gives the ones that it has. */
export interface Capabilities {
  readonly vectorizer: Vectorizer;
  readonly referenceVectorizer: ReferenceVectorizer;
  readonly searcher: Searcher;
  readonly generator: Generator;
  readonly reranker: Reranker;
  readonly additional: readonly AdditionalProperty[];
  readonly speller: Speller;
  readonly classifier: Classifier;
  readonly routes: Routes;
  readonly backupBackend: BackupBackend;
  readonly exportBackend: BackupBackend;
  readonly offloadTarget: OffloadTarget;
}

export type Capability = keyof Capabilities;

/** What `init` gives. */
export interface ModuleParts extends Partial<Capabilities> {
  /** A vectorizer's: stored with each collection that uses it, wherever the collection is silent. */
  readonly defaults?: Settings;
  /** Throws if a collection may not have these settings, whose defaults are filled in. */
  validate?(settings: Settings, properties: readonly Property[], collection: string): void | Promise<void>;
  /** Its entry in /v1/meta, for a module that must ask a server for it. */
  meta?(): Promise<object>;
}

export interface ModuleContext {
  readonly env: Environment;
  /** The node's environment variables. One that is empty is absent. */
  readonly variables: Readonly<Record<string, string | undefined>>;
  /** For the built-in modules' calls to providers. */
  readonly providers?: ProviderHost;
  /** What several modules share: `make` runs once for the node, when the first of them asks. */
  shared<T>(make: (context: ModuleContext) => T): T;
  /** For connections and timers, which end when the node stops. */
  onStop(stop: () => void | Promise<void>): void;
}

export interface Module {
  readonly name: string;
  /** Runs once. A module that the operator named stops the node's start by throwing here. */
  init(context: ModuleContext): ModuleParts | Promise<ModuleParts>;
}

/** A module of the catalogue. All but `init` is known without loading its code, which `init` imports. */
export interface BuiltInModule extends Module {
  /** Earlier names, which collections and ENABLE_MODULES may still use. */
  readonly aliases?: readonly string[];
  readonly offers: readonly Capability[];
  /** Enabled unless API_BASED_MODULES_DISABLED, and then started at its first use. */
  readonly apiBased?: boolean;
  /** Its entry in /v1/meta, such as `{name, documentationHref}`. */
  readonly meta?: object;
}
