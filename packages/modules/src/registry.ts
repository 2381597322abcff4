import {invalid, messageOf, unsupported, type Environment} from '@weft/core';
import {CATALOGUE, LACKING} from './catalogue/catalogue.ts';
import type {BuiltInModule, Capabilities, Capability, Module, ModuleContext, ModuleParts} from './module.ts';
import {importModules} from './own-module.ts';

export interface ModuleSettings {
  /** ENABLE_MODULES */
  readonly enabled: readonly string[];
  /** The opposite of API_BASED_MODULES_DISABLED. */
  readonly apiBased: boolean;
  /** WEFT_MODULES: packages and files. */
  readonly own: readonly string[];
  /** DEFAULT_VECTORIZER_MODULE, unless that is `none`. */
  readonly defaultVectorizer?: string;
  readonly variables: ModuleContext['variables'];
}

/** What a node gives its modules. */
export type ModuleHost = Omit<ModuleContext, 'variables' | 'shared' | 'onStop'>;

/** The modules of one node. A method that takes a name takes an alias too. */
export class Modules {
  readonly #env: Environment;
  readonly #context: ModuleContext;
  readonly #catalogue: ReadonlyMap<string, BuiltInModule>;
  readonly #enabled = new Map<string, BuiltInModule>();
  readonly #starting = new Map<Module, Promise<ModuleParts>>();
  readonly #started = new Map<Module, ModuleParts>();
  readonly #stops = new AsyncDisposableStack();

  /** Starts the modules that the operator named, and throws if one cannot. The others start at their first use. */
  static async start(host: ModuleHost, settings: ModuleSettings, catalogue = CATALOGUE): Promise<Modules> {
    const modules = new Modules(host, settings, catalogue);
    try {
      const own = (await Promise.all(settings.own.map(importModules))).flat();
      for (const module of modules.#builtInsAmong(settings.enabled, own)) {
        modules.#enable(module);
        if (!module.apiBased) await modules.#start(module);
      }
      for (const module of own) await modules.#enableOwn(module);
      const {defaultVectorizer: name} = settings;
      if (name && !modules.offers(name, 'vectorizer') && !modules.offers(name, 'referenceVectorizer'))
        throw invalid(`DEFAULT_VECTORIZER_MODULE is "${name}", but no vectorizer of that name is enabled`);
    } catch (error) {
      await modules.stop();
      throw error;
    }
    return modules;
  }

  private constructor(host: ModuleHost, settings: ModuleSettings, catalogue: readonly BuiltInModule[]) {
    const shared = new Map<unknown, unknown>();
    this.#env = host.env;
    this.#context = {
      ...host,
      variables: settings.variables,
      shared: <T>(make: (context: ModuleContext) => T): T => {
        if (!shared.has(make)) shared.set(make, make(this.#context));
        return shared.get(make) as T;
      },
      onStop: stop => this.#stops.defer(stop),
    };
    this.#catalogue = new Map(catalogue.flatMap(module => namesOf(module).map(name => [name, module])));
    for (const module of catalogue) if (module.apiBased && settings.apiBased) this.#enable(module);
  }

  /** The name that an enabled module has today. */
  nameOf(name: string): string | undefined {
    return this.#enabled.get(name)?.name;
  }

  /** Whether it is enabled and has the capability. This starts nothing. */
  offers(name: string, capability: Capability): boolean {
    return this.#enabled.get(name)?.offers.includes(capability) ?? false;
  }

  /** As `offers`, for a module of the catalogue that is not enabled too. */
  canOffer(name: string, capability: Capability): boolean {
    return (this.#enabled.get(name) ?? this.#catalogue.get(name))?.offers.includes(capability) ?? false;
  }

  /** The enabled modules that have the capability. This starts nothing. */
  offering(capability: Capability): string[] {
    return this.#all()
      .filter(module => module.offers.includes(capability))
      .map(module => module.name);
  }

  /** Refuses, by its name, a module that is not enabled or lacks the capability. */
  async get<C extends Capability>(name: string, capability: C): Promise<Capabilities[C]> {
    const parts: Partial<Capabilities> = await this.load(name);
    const part = parts[capability];
    if (!part) throw invalid(`the module "${name}" does not have the capability "${capability}"`);
    return part;
  }

  async load(name: string): Promise<ModuleParts> {
    return this.#start(this.#find(name));
  }

  /** Refuses, by its name, a module that is not enabled. */
  assertEnabled(name: string): void {
    this.#find(name);
  }

  /** Refuses, by its name, a module that could not be enabled either. */
  assertKnown(name: string): void {
    if (!this.#catalogue.has(name)) this.#find(name);
  }

  /** The `modules` of /v1/meta. A server that does not answer costs its module's details, and not the whole reply. */
  async meta(): Promise<Record<string, object>> {
    const entries = this.#all().map(async (module): Promise<[string, object]> => {
      try {
        return [module.name, (await this.#started.get(module)?.meta?.()) ?? module.meta ?? {}];
      } catch (err) {
        this.#env.log.warn({err, module: module.name}, 'a module could not describe itself');
        return [module.name, {...module.meta, error: messageOf(err)}];
      }
    });
    return Object.fromEntries(await Promise.all(entries));
  }

  stop(): Promise<void> {
    return this.#stops.disposeAsync();
  }

  #all(): BuiltInModule[] {
    return [...new Set(this.#enabled.values())].sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  #find(name: string): BuiltInModule {
    const module = this.#enabled.get(name);
    if (module) return module;
    if (!this.#catalogue.has(name)) throw unsupported(`the module "${name}"`);
    throw invalid(`no module with name "${name}" present: add it to ENABLE_MODULES`);
  }

  #enable(module: BuiltInModule): void {
    for (const name of namesOf(module)) this.#enabled.set(name, module);
  }

  /** A name that no module has is a slip, which would otherwise show only when a backup or a collection needs it. */
  #builtInsAmong(names: readonly string[], own: readonly Module[]): BuiltInModule[] {
    for (const name of names) {
      if (this.#catalogue.has(name) || own.some(module => module.name === name)) continue;
      if (!LACKING.has(name)) throw invalid(`ENABLE_MODULES has "${name}", which is the name of no module`);
      this.#env.log.warn({module: name}, 'ENABLE_MODULES names a module that Weft lacks');
    }
    return names.flatMap(name => this.#catalogue.get(name) ?? []);
  }

  async #enableOwn(own: Module): Promise<void> {
    if (this.#enabled.has(own.name)) throw invalid(`two modules are named "${own.name}"`);
    const parts = await this.#start(own);
    const module = {name: own.name, offers: Object.keys(parts) as Capability[], init: () => parts};
    this.#enable(module);
    await this.#start(module);
  }

  #start(module: Module): Promise<ModuleParts> {
    let starting = this.#starting.get(module);
    if (!starting) {
      starting = this.#init(module);
      this.#starting.set(module, starting);
      starting.catch(() => this.#starting.delete(module));
    }
    return starting;
  }

  async #init(module: Module): Promise<ModuleParts> {
    try {
      const parts = await module.init(this.#context);
      if (typeof parts !== 'object' || !parts) throw new Error('its init must return an object');
      this.#started.set(module, parts);
      return parts;
    } catch (error) {
      throw invalid(`the module "${module.name}" cannot start: ${messageOf(error)}`);
    }
  }
}

const namesOf = (module: BuiltInModule): string[] => [module.name, ...(module.aliases ?? [])];
