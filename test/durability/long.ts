/**
 * `tsx test/durability/long.ts [cuts] [failures] [kills] [mutants] [combinations]` is the long run. CLUTCH_SEED picks
 * other inputs, and CLUTCH_LOCKS one kind of lock in place of all.
 */
import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { withFolder } from '../support/folders.js';
import { SETTINGS } from '../support/locks.js';
import { scaled, seed } from '../support/property.js';
import { seededRandom } from '../support/random.js';
import { Bank } from './bank.js';
import { bundleScript, runBundled } from './bundled.js';
import { COMBINATIONS, checkCombination } from './combinations.js';
import { cutPower, failOperations, failRecoveries } from './faults.js';
import { tryMutants } from './mutants.js';
import { LOCK_KINDS, SCENARIOS, type Scenario, UNJOURNALED, underEachLock } from './scenarios.js';

const MOST_MEGABYTES = 1000;

const kinds = LOCK_KINDS.filter((kind) => kind === (process.env.CLUTCH_LOCKS ?? kind));
const chosenOf = (scenarios: Scenario[]) => underEachLock(scenarios).filter(({ locks }) => kinds.includes(locks));
const [journaled, unjournaled] = [SCENARIOS, UNJOURNALED].map(chosenOf);

const sum = (counts: number[]) => counts.reduce((left, right) => left + right);

const PARTS: Record<string, (folder: string) => string | Promise<string>> = {
  cuts(folder) {
    const counts = journaled.map((scenario) => cutPower(scenario, folder, { seed, trials: scaled(7) }));
    return `${sum(counts.map(({ cuts }) => cuts))} power cuts, and ${sum(counts.map(({ recoveryCuts }) => recoveryCuts))} more during their recovery`;
  },
  failures(folder) {
    const single = sum([...journaled, ...unjournaled].map((scenario) => failOperations(scenario, folder, false)));
    const lasting = sum(journaled.map((scenario) => failOperations(scenario, folder, true)));
    const recovering = sum(journaled.map((scenario) => failRecoveries(scenario, folder)));
    return `${single} single I/O failures, ${lasting} lasting ones, and ${recovering} during a recovery`;
  },
  async kills(buildFolder) {
    const script = bundleScript('teller.ts', buildFolder);
    const random = seededRandom(seed);
    let kills = 0;
    for (const { mode, locks } of SETTINGS.filter((setting) => kinds.includes(setting.locks))) {
      await withFolder(async (folder) => {
        const bank = new Bank(script, folder, mode, locks);
        for (let round = 0; round < scaled(35); round++) kills += await bank.killWriters(random);
      });
    }
    return `${kills} writers killed`;
  },
  async combinations() {
    for (const combination of COMBINATIONS) {
      await checkCombination(combination);
      // The native library frees its statements, and so its connections, only when the event loop turns.
      await setImmediate();
    }
    return `${COMBINATIONS.length} combinations of page size, encoding, auto-vacuum and journal mode`;
  },
  mutants(folder) {
    const { mutants, refused, tablesCompared } = tryMutants(folder, { numRuns: scaled(100_000), seed });
    return `${mutants} mutated files, of which ${refused} gave an error; ${tablesCompared} undamaged tables read as before`;
  },
};

await runBundled('long.ts', async () => {
  const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
  for (const name of chosen) assert.ok(Object.hasOwn(PARTS, name), `the parts are ${Object.keys(PARTS).join(', ')}`);
  for (const name of chosen) console.log(await withFolder(PARTS[name]));
  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
  const megabytes = Math.round((maxRSS * 1024) / 1e6);
  console.log(
    `seed ${seed}: ${Math.round((userCPUTime + systemCPUTime) / 1e6)} s of CPU here, ${megabytes} MB at most`,
  );
  assert.ok(megabytes < MOST_MEGABYTES, 'too much memory');
});
