import fc from 'fast-check';
import { expect, test } from 'vitest';
import { WindowStore } from '../../../src/vdbe/window/store.js';
import { propertyOptions } from '../../support/property.js';
import { budgets, comparer, createWorkspace, keyedRows, readAll, scratch } from '../stores/support.js';

const callOf = (name) => ({
  definition: { kind: 'window', name },
  site: null,
  argumentFields: [],
  filterField: -1,
  unit: 'range',
  from: 'unbounded preceding',
  to: 'current row',
  fromField: -1,
  toField: -1,
  exclude: 'no others',
});

test('rows come sorted, each with its results within its own partition', () => {
  fc.assert(
    fc.property(keyedRows(0, 60), fc.nat(3), budgets, ({ keys, rows }, split, budget) => {
      const { workspace, files } = createWorkspace(budget);
      const partitionKeys = keys.slice(0, split);
      const calls = [callOf('row_number'), callOf('rank')];
      const store = new WindowStore(workspace, { partitionKeys, orderKeys: keys.slice(split), calls }, keys.length + 1);
      const sorted = rows.toSorted(comparer(keys));
      const expected = sorted.map((row, index) => {
        const firstEqualOn = (someKeys) => sorted.findIndex((other) => comparer(someKeys)(row, other) === 0);
        const start = firstEqualOn(partitionKeys);
        return [...row, index - start + 1, firstEqualOn(keys) - start + 1];
      });
      for (let run = 0; run < 2; run++) {
        for (const row of rows) store.add(scratch(row));
        expect(readAll(store, keys.length + 3)).toEqual(expected);
        store.close();
        expect(files.open).toBe(0);
      }
    }),
    propertyOptions(100),
  );
});
