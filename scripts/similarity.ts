/** Orders texts so that each comes soon after those that it resembles. gzip looks back only 32 kB for a repeat. */

/** Texts resemble each other by the runs of this many characters that they share. */
const RUN_LENGTH = 5;
/** A run that more texts have is always near at hand. */
const MOST_HOLDERS = 300;
/** A run counts half as much once this many characters have followed it. */
const HALF_LIFE = 40_000;
/** The powers by which a common run counts for less, and a long text needs more in common. Found by trial. */
const COMMONNESS = 0.7;
const LENGTH = 0.9;

interface Run {
  readonly holders: number[];
  weight: number;
  /** The `recency` of the last text placed that has it. */
  recency: number;
}

/** For each text, the runs that it shares with some of the others. */
function sharedRuns(texts: readonly string[]): Run[][] {
  const runs = new Map<string, Run>();
  for (const [index, text] of texts.entries()) {
    for (let end = RUN_LENGTH; end <= text.length; end++) {
      const key = text.slice(end - RUN_LENGTH, end);
      const run = runs.get(key);
      if (run === undefined) runs.set(key, { holders: [index], weight: 0, recency: 0 });
      else if (run.holders.at(-1) !== index) run.holders.push(index);
    }
  }
  const shared = texts.map((): Run[] => []);
  for (const run of runs.values()) {
    if (run.holders.length === 1 || run.holders.length > MOST_HOLDERS) continue;
    run.weight = run.holders.length ** -COMMONNESS;
    for (const holder of run.holders) shared[holder].push(run);
  }
  return shared;
}

/** The indexes of `texts` in their new order. `follows[i]`, if given, is a lower index that must stay before `i`. */
export function orderBySimilarity(texts: readonly string[], follows: readonly (number | undefined)[] = []): number[] {
  const shared = sharedRuns(texts);
  const sizes = shared.map((runs) => runs.reduce((sum, { weight }) => sum + weight, 1) ** LENGTH);
  const scores = new Float64Array(texts.length);
  const waiting = new Set(texts.keys());
  const order: number[] = [];
  // New runs count for more and more, which spares making all the old ones count for less.
  let recency = 1;
  while (waiting.size > 0) {
    let best = -1;
    for (const index of waiting) {
      if ((best < 0 || scores[index] > scores[best]) && !waiting.has(follows[index] ?? -1)) best = index;
    }
    waiting.delete(best);
    order.push(best);
    recency *= 2 ** (texts[best].length / HALF_LIFE);
    for (const run of shared[best]) {
      for (const holder of run.holders) scores[holder] += ((recency - run.recency) * run.weight) / sizes[holder];
      run.recency = recency;
    }
  }
  return order;
}
