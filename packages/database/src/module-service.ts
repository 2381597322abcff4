import {invalid, notFound} from '@weft/core';
import type {ModuleStore, RouteMethod, RouteReply} from '@weft/modules';
import {moduleEntryFault} from '@weft/schema-fsm';
import type {DatabaseContext} from './context.ts';

export interface ModuleCall {
  readonly module: string;
  readonly method: RouteMethod;
  readonly resource: string;
  readonly item: string;
  readonly body?: unknown;
}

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

  /** One of a module's own routes. */
  async serve({module, method, resource, item, body}: ModuleCall): Promise<RouteReply> {
    const {modules} = this.#context;
    const name = modules.nameOf(module);
    if (!name) throw notFound(`the module "${module}" is not enabled`);
    const routes = modules.offers(name, 'routes') ? await modules.get(name, 'routes') : {};
    const route = routes[`${method} ${resource}`];
    if (route) return route({item, body, store: this.#storeOf(name)});
    const status = Object.keys(routes).some(key => key.endsWith(` ${resource}`)) ? 405 : 404;
    return {status, refusal: `the module "${module}" has no route ${method} ${resource}`};
  }

  #storeOf(module: string): ModuleStore {
    const {control} = this.#context;
    const entries = (): ReadonlyMap<string, string> =>
      control.state.moduleEntries.get(module) ?? new Map<string, string>();
    return {
      async get(key) {
        await control.catchUp();
        return entries().get(key);
      },
      values: () => [...entries()].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, value]) => value),
      async put(key, value) {
        // What every node would refuse is kept out of the log.
        const refusal = moduleEntryFault(key, value);
        if (refusal) throw invalid(refusal);
        await control.submit({kind: 'put-module-entry', module, key, value});
      },
    };
  }
}
