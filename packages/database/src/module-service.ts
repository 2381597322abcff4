import type {DatabaseContext} from './context.ts';

/** What clients ask of the modules themselves. */
export class ModuleService {
  readonly #context: DatabaseContext;

  constructor(context: DatabaseContext) {
    this.#context = context;
  }

  /** What each enabled module says of itself, by name. */
  meta(): Promise<Record<string, object>> {
    return this.#context.modules.meta();
  }
}
