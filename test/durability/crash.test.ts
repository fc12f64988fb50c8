import { describe, expect, test } from 'vitest';
import { testFolder } from '../pager/folder.js';
import type { Operation } from '../support/fault-vfs.js';
import { scaled, seed } from '../support/property.js';
import { cutPower, failOperations, failRecoveries } from './faults.js';
import {
  ATTACHED,
  DELETE_MODE,
  SCENARIOS,
  type Scenario,
  SWITCHING,
  UNJOURNALED,
  underEachLock,
  WAL_MODE,
} from './scenarios.js';

/** The long run takes every point. These tests take a sample, which depends on the seed. */
const stride = Math.ceil(53 / scaled(1));

/** A third of the pairs of scenario and kind of lock, with every scenario in it. Three turns take every pair. */
function sample(scenarios: Scenario[], turn: number): Scenario[] {
  const pairs = scenarios.map((scenario) => underEachLock([scenario]));
  return scaled(1) > 1 ? pairs.flat() : pairs.map((kinds, index) => kinds[(index + turn + seed) % kinds.length]);
}

test.each(sample(SCENARIOS, 0))('$name: a power cut leaves the old state or the new', (scenario) => {
  // The shortest scenario has a dozen points, of which a sample could miss all.
  const trials = scenario.steps.length === 1 ? scaled(1) : scaled(8) / 100;
  expect(cutPower(scenario, testFolder(), { seed, trials }).cuts).toBeGreaterThan(0);
});

describe.each([false, true])('a failure is undone, and the connection goes on (lasting: %s)', (persistent) => {
  // The shortest scenario has every point tried, and so is worth every kind of lock.
  const [short, long] = [true, false].map((isShort) =>
    SCENARIOS.filter(({ steps }) => (steps.length === 1) === isShort),
  );
  test.each([...underEachLock(short), ...sample(long, persistent ? 1 : 2)])('$name', (scenario) => {
    const step = scenario.steps.length === 1 ? 1 : stride;
    expect(failOperations(scenario, testFolder(), persistent, step, seed)).toBeGreaterThan(0);
  });
});

test.each(sample(UNJOURNALED, 0))('$name: a single failure is undone', (scenario) => {
  expect(failOperations(scenario, testFolder(), false, stride, seed)).toBeGreaterThan(0);
});

test.each(underEachLock([DELETE_MODE, WAL_MODE, ATTACHED]))(
  '$name: a recovery that fails can be done again',
  (scenario) => {
    expect(failRecoveries(scenario, testFolder(), Math.ceil(11 / scaled(1)))).toBeGreaterThan(6);
  },
);

test.each<[string, Operation['kind'], RegExp, Scenario]>([
  ['the database', 'sync', /db$/, DELETE_MODE],
  ['the journal', 'sync', /-journal$/, DELETE_MODE],
  ["the journal's folder", 'syncDirectory', /-journal$/, DELETE_MODE],
  ['a checkpoint', 'sync', /db$/, WAL_MODE],
  ['the WAL', 'sync', /-wal$/, WAL_MODE],
  ["the WAL's folder", 'syncDirectory', /-wal$/, SWITCHING],
  ['the super-journal', 'sync', /-mj\w+$/, ATTACHED],
  ["the super-journal's folder", 'syncDirectory', /-mj\w+$/, ATTACHED],
])('the power cuts bite without the sync of %s', (_name, kind, path, scenario) => {
  const skipSync = (operation: Operation) => operation.kind === kind && path.test(operation.path);
  expect(() => cutPower(scenario, testFolder(), { seed, trials: 1, skipSync })).toThrow(
    /^wrong state after a power cut/,
  );
});
