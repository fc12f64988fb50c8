import fc from 'fast-check';
import { expect, test } from 'vitest';
import { JsonMarked } from '../../../src/functions/definition.js';
import { NOCASE } from '../../../src/value/collation.js';
import { compareValues } from '../../../src/value/compare.js';
import { Aggregation } from '../../../src/vdbe/stores/aggregation.js';
import { propertyOptions } from '../../support/property.js';
import { ascending, budgets, comparer, createWorkspace, keyedRows, readAll, scratch } from './support.js';

/** Its result is the arguments of every step. */
const log = {
  create() {
    const steps = [];
    return { step: (...values) => steps.push(values), result: () => steps };
  },
};
const maximum = {
  create() {
    let best = -1;
    return {
      step(value) {
        if (value <= best) return false;
        best = value;
        return true;
      },
      result: () => best,
    };
  },
};

const call = (definition, argumentCount, rest = {}) => ({
  definition,
  site: null,
  argumentCount,
  distinct: null,
  orderBy: [],
  ...rest,
});
const byRank = [{ ...ascending, descending: true }];
const calls = [
  call(log, 0),
  call(maximum, 1),
  call(log, 1, { distinct: NOCASE }),
  call(log, 3, { orderBy: byRank }),
  call(log, 1, { distinct: NOCASE, orderBy: byRank }),
];
const LEADER = 1;

const rankOf = (index) => (index * 7) % 5;
const unmark = (value) => (value instanceof JsonMarked ? value.value : value);

/** Steps every call as a program would, the first under a FILTER. Returns what the leader said. */
function step({ accumulators, base }, { value, index }, count = calls.length) {
  if (index % 3 !== 0) accumulators[base].step();
  accumulators[base + 2].step(value);
  if (count > 3) {
    accumulators[base + 3].step(value, index, null, rankOf(index));
    accumulators[base + 4].step(value, rankOf(index));
  }
  return accumulators[base + LEADER].step(rankOf(index));
}

function resultsOf(members) {
  const ordered = (list) => list.toSorted((left, right) => rankOf(right.index) - rankOf(left.index));
  const distinct = members.filter(
    (member) =>
      members.find((other) => compareValues(unmark(member.value), unmark(other.value), NOCASE) === 0) === member,
  );
  return [
    members.filter(({ index }) => index % 3 !== 0).map(() => []),
    Math.max(-1, ...members.map(({ index }) => rankOf(index))),
    distinct.map(({ value }) => [value]),
    ordered(members).map(({ value, index }) => [value, index, null]),
    ordered(distinct).map(({ value }) => [value]),
  ];
}

const membersOf = (rows) => rows.map((row, index) => ({ row, index, value: index % 4 === 0 ? 'same' : row.at(-1) }));

test('hashed groups come in key order, with the bare columns of the first or the leading row', () => {
  fc.assert(
    fc.property(
      keyedRows(1, 60),
      budgets,
      fc.constantFrom(LEADER, -1),
      fc.constantFrom(3, 3, 5),
      ({ keys, rows }, budget, leader, count) => {
        const { workspace, files } = createWorkspace(budget === 2500 ? 20_000 : budget);
        const aggregation = new Aggregation(workspace, keys, calls.slice(0, count), 2, leader);
        const compare = comparer(keys);
        for (const members of [membersOf(rows), membersOf(rows.toReversed())]) {
          const groups = [];
          for (const member of members) {
            const carried = scratch([member.index, member.value]);
            if (aggregation.enter(scratch(member.row.slice(0, -1)))) aggregation.carry(carried);
            if (step(aggregation, member, count) && leader >= 0) aggregation.carry(carried);
            const group = groups.find(([first]) => compare(first.row, member.row) === 0);
            if (group) group.push(member);
            else groups.push([member]);
          }
          const expected = groups
            .sort(([left], [right]) => compare(left.row, right.row))
            .map((group) => {
              const results = resultsOf(group);
              const chosen = leader < 0 ? group[0] : group.find(({ index }) => rankOf(index) === results[LEADER]);
              return [chosen.index, chosen.value, ...results.slice(0, count)];
            });
          expect(readAll(aggregation, 2 + count)).toEqual(expected);
          aggregation.close();
          expect(files.open).toBe(0);
        }
      },
    ),
    propertyOptions(120),
  );
});

test('each lone group starts afresh', () => {
  fc.assert(
    fc.property(keyedRows(0, 40), budgets, ({ rows }, budget) => {
      const aggregation = new Aggregation(createWorkspace(budget).workspace, [], calls, 0, -1);
      for (const members of [membersOf(rows), [], membersOf(rows.slice(2))]) {
        aggregation.begin();
        for (const member of members) step(aggregation, member);
        const row = [];
        aggregation.results(row);
        expect(row).toEqual(resultsOf(members));
      }
    }),
    propertyOptions(60),
  );
});

test('DISTINCT says false for a repeat', () => {
  const aggregation = new Aggregation(createWorkspace().workspace, [], [call(maximum, 1, { distinct: NOCASE })], 0, 0);
  aggregation.begin();
  expect([1, 1, 2].map((value) => aggregation.accumulators[0].step(value))).toEqual([true, false, true]);
});
