import type {Clock} from '@weft/core';
import type {Made, Order, Recipe} from './recipe.ts';

interface Waiting {
  readonly order: Order;
  readonly resolve: (made: Made) => void;
}

/**
 * Makes batches of the orders that the patches of one call place one by one: those that come while a recipe is at
 * work go to it together. It serves one call alone, since each call brings its own keys.
 */
export class Gathering {
  readonly #clock: Clock;
  readonly #queues = new Map<Recipe, Waiting[]>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  make(recipe: Recipe, order: Order): Promise<Made> {
    return new Promise(resolve => {
      const queue = this.#queues.get(recipe);
      if (queue) queue.push({order, resolve});
      else void this.#drain(recipe, [{order, resolve}]);
    });
  }

  async #drain(recipe: Recipe, queue: Waiting[]): Promise<void> {
    this.#queues.set(recipe, queue);
    while (queue.length) {
      await this.#clock.pause();
      const taken = queue.splice(0);
      const made = await recipe.make(taken.map(({order}) => order));
      taken.forEach(({resolve}, at) => resolve(made[at]));
    }
    this.#queues.delete(recipe);
  }
}
