/** Chooses short names. gzip spends the fewest bits on the commonest letters, so the commonest names get those. */

const LETTERS = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_$';
/** Roughly: the count only ranks the names. */
const PROPERTY: RegExp = /(?<=\.)[\w$]+|(?<![\w$])[\w$]+(?=[:(])/g;

function tally(items: Iterable<string>): (item: string) => number {
  const counts = new Map<string, number>();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return (item) => counts.get(item) ?? 0;
}

/** A different name of one or two letters for each of `names`, and none that is `taken`. */
export function shortNames(code: string, names: readonly string[], taken: ReadonlySet<string>): Record<string, string> {
  const uses = tally(code.match(PROPERTY) ?? []);
  const letterUses = tally(code);
  const ease = (name: string): number => [...name].reduce((all, letter) => (all * letterUses(letter)) / code.length, 1);
  const pairs = [...LETTERS].flatMap((first) => [...LETTERS].map((second) => first + second));
  const free = [...LETTERS, ...pairs]
    .filter((name) => !taken.has(name))
    .sort((left, right) => left.length - right.length || ease(right) - ease(left));
  if (names.length > free.length) throw new Error('There are more properties than short names.');
  const ranked = names.toSorted((left, right) => uses(right) - uses(left));
  return Object.fromEntries(ranked.map((name, rank) => [name, free[rank]]));
}
