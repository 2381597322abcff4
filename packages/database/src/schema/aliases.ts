import {collectionName, invalid, notFound} from '@weft/core';
import type {Alias} from '@weft/schema-fsm';
import {demand} from '../access/gate.ts';
import {onAlias, undisclosed} from '../access/rules/needs.ts';
import type {DatabaseContext} from '../context.ts';
import {isCollectionName} from './names.ts';

const aliasOf = (name: string, collection: string): Alias => ({
  name: collectionName(name),
  collection: collectionName(collection),
});

/** Second names for collections, which `Catalog` resolves. Reads catch up with the leader first. */
export class Aliases {
  readonly #control: DatabaseContext['control'];

  constructor({control}: Pick<DatabaseContext, 'control'>) {
    this.#control = control;
  }

  /** As this node knows them now. */
  known(): Alias[] {
    return this.#control.state.aliases();
  }

  /** The name of the collection that an alias points to, as this node knows it now; any other name as it is stored. */
  target(name: string): string {
    return this.#control.state.aliasNamed(collectionName(name))?.collection ?? collectionName(name);
  }

  /** All of them, or those that point to one collection. */
  async list(collection?: string): Promise<Alias[]> {
    await this.#control.catchUp();
    return this.known().filter(alias => !collection || alias.collection === collectionName(collection));
  }

  get(name: string): Promise<Alias> {
    return this.#existing('read', name);
  }

  async create(name: string, collection: string): Promise<Alias> {
    const alias = aliasOf(name, collection);
    if (!isCollectionName(alias.name))
      throw invalid(
        `${JSON.stringify(name.slice(0, 300))} is not a valid alias name: the rules are those for a class`,
      );
    await this.#control.submit({kind: 'create-alias', alias});
    return alias;
  }

  async move(name: string, collection: string): Promise<Alias> {
    const alias = aliasOf(name, collection);
    await this.#control.submit({kind: 'move-alias', alias});
    return alias;
  }

  async delete(name: string): Promise<void> {
    const alias = await this.#existing('delete', name);
    await this.#control.submit({kind: 'drop-alias', name: alias.name});
  }

  /** The right to it depends on its collection, which a node that lags may not know yet. */
  async #existing(verb: 'read' | 'delete', name: string): Promise<Alias> {
    await this.#control.catchUp();
    const alias = this.#control.state.aliasNamed(collectionName(name));
    if (!alias) throw notFound(`alias "${name}" does not exist`);
    demand(undisclosed(onAlias(verb, alias.collection, alias.name)));
    return alias;
  }
}
