import { seededRandom } from '../../support/random.js';

/** Seeded choices. */
export class Dice {
  private readonly random: () => number;

  constructor(seed: number) {
    this.random = seededRandom(seed);
  }

  below(count: number) {
    return Math.floor(this.random() * count);
  }

  /** A seed for other dice. */
  seed() {
    return this.below(2 ** 32);
  }

  chance(odds: number) {
    return this.random() < odds;
  }

  pick<Item>(items: readonly Item[]) {
    return items[this.below(items.length)];
  }

  /** One of the alternatives in `a|b|c`. */
  word(alternatives: string) {
    return this.pick(alternatives.split('|'));
  }

  oneOf<Result>(...makers: (() => Result)[]) {
    return this.pick(makers)();
  }

  maybe(odds: number, make: () => string) {
    return this.chance(odds) ? make() : '';
  }

  /** From one to `most` items. */
  several<Item>(most: number, make: (index: number) => Item) {
    return Array.from({ length: 1 + this.below(most) }, (_, index) => make(index));
  }

  /** From one to `most` different items. */
  subset<Item>(most: number, items: readonly Item[]) {
    return [...new Set(this.several(most, () => this.pick(items)))];
  }
}
