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

/** In the search for better places: how often each text may move, which runs count, and the size of a place. */
const SWEEPS = 4;
const FEW_HOLDERS = 50;
const PLACE = 512;
/** What a repeat gains for being within so many places. The nearer it is, the fewer bits it takes. */
const REACHES = [
  { reach: 58, gain: 6 },
  { reach: 23, gain: 1 },
  { reach: 7, gain: 1.5 },
  { reach: 1, gain: 1.5 },
];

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

/** Takes next the text that has most in common with those taken lately. */
function firstOrder(texts: readonly string[], shared: readonly Run[][]): number[] {
  const sizes = shared.map((runs) => runs.reduce((sum, { weight }) => sum + weight, 1) ** LENGTH);
  const scores = new Float64Array(texts.length);
  const waiting = [...texts.keys()];
  const order: number[] = [];
  // New runs count for more and more, which spares making all the old ones count for less.
  let recency = 1;
  while (waiting.length > 0) {
    const best = waiting.reduce((leader, index) => (scores[index] > scores[leader] ? index : leader));
    waiting.splice(waiting.indexOf(best), 1);
    order.push(best);
    recency *= 2 ** (texts[best].length / HALF_LIFE);
    for (const run of shared[best]) {
      for (const holder of run.holders) scores[holder] += ((recency - run.recency) * run.weight) / sizes[holder];
      run.recency = recency;
    }
  }
  return order;
}

/** The place, of `count`, where the text would have the most repeats within reach. */
function bestPlace(text: number, runs: readonly Run[], places: Int32Array, count: number): number {
  // Each entry is first the step from the one before, and then the gain itself.
  const gains = new Float64Array(count + 1);
  const others = new Int32Array(FEW_HOLDERS);
  for (const { holders } of runs) {
    if (holders.length > FEW_HOLDERS) continue;
    let length = 0;
    for (const holder of holders) {
      if (holder === text) continue;
      let at = length++;
      for (; at > 0 && others[at - 1] > places[holder]; at--) others[at] = others[at - 1];
      others[at] = places[holder];
    }
    for (const { reach, gain } of REACHES) {
      for (let at = 0; at < length; at++) {
        // Between two that already reach each other, a text makes only one repeat more.
        const isReached = at > 0 && others[at] - others[at - 1] <= reach;
        gains[Math.min(count, isReached ? others[at - 1] + reach : Math.max(0, others[at] - reach))] += gain;
        gains[Math.min(count, others[at] + reach)] -= gain;
      }
    }
  }
  for (let place = 1; place < count; place++) gains[place] += gains[place - 1];
  let best = places[text];
  for (let place = 0; place < count; place++) if (gains[place] > gains[best]) best = place;
  return best;
}

/** The indexes of `texts` in their new order. */
export function orderBySimilarity(texts: readonly string[]): number[] {
  const shared = sharedRuns(texts);
  const order = firstOrder(texts, shared);
  const places = new Int32Array(texts.length);
  const layOut = (): number => {
    let offset = 0;
    for (const text of order) {
      places[text] = (offset + texts[text].length / 2) / PLACE;
      offset += texts[text].length;
    }
    return Math.floor(offset / PLACE) + 1;
  };
  const count = layOut();
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const text of [...order]) {
      const place = bestPlace(text, shared[text], places, count);
      if (place === places[text]) continue;
      order.splice(order.indexOf(text), 1);
      order.splice(order.findLastIndex((other) => places[other] < place) + 1, 0, text);
      layOut();
    }
  }
  return order;
}
