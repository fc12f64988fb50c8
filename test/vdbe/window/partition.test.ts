import fc from 'fast-check';
import { expect, test } from 'vitest';
import { aggregate } from '../../../src/functions/define.js';
import { JsonMarked } from '../../../src/functions/definition.js';
import { BINARY, NOCASE } from '../../../src/value/collation.js';
import { MAX_INTEGER, MIN_INTEGER, typeName, WholeReal } from '../../../src/value/value.js';
import { compareByKey } from '../../../src/vdbe/sort-key.js';
import { WindowStore } from '../../../src/vdbe/window/store.js';
import { definitionOf, literal, newSite, oracleRows, ownRows } from '../../functions/json/oracle.js';
import { propertyOptions } from '../../support/property.js';
import { createWorkspace, readAll } from '../stores/support.js';

/** A row is its partition key, order key, value, filter and small number, then the two offsets. */
const FIELDS = { k: 1, v: 2, n: 4 };
const WIDTH = 7;
const KINDS = ['unbounded preceding', 'preceding', 'current row', 'following', 'unbounded following'];

function compute(
  rows,
  orderKey,
  { definition, fields = [], filter = false, unit, from, to, offsets, exclude = 'no others', budget },
) {
  const hasOffset = (kind) => kind === 'preceding' || kind === 'following';
  const call = {
    definition,
    site: newSite(),
    argumentFields: fields.map((name) => FIELDS[name]),
    filterField: filter ? 3 : -1,
    unit,
    from,
    to,
    fromField: hasOffset(from) ? 5 : -1,
    toField: hasOffset(to) ? 6 : -1,
    exclude,
  };
  const specification = { partitionKeys: [orderKey], orderKeys: [orderKey], calls: [call] };
  const store = new WindowStore(createWorkspace(budget).workspace, specification, WIDTH);
  for (const row of rows) store.add([0, ...row, ...offsets]);
  return readAll(store, WIDTH + 1).map((row) => row[WIDTH]);
}

const often = (common, ...rare) => fc.oneof({ weight: 4, arbitrary: common }, fc.constantFrom(...rare));
const edges = [MAX_INTEGER, MAX_INTEGER - 1n, MIN_INTEGER, MIN_INTEGER + 2n, 2n ** 53n + 1n, 1e19];
const key = often(
  fc.nat(8),
  null,
  null,
  0.1,
  0.3,
  2.5,
  new WholeReal(3),
  'a',
  'A',
  '1',
  Uint8Array.of(1),
  Infinity,
  -Infinity,
  ...edges,
);
const value = often(fc.nat(9), null, 0.1, 1e17, new WholeReal(3), 'x', '', '2', MAX_INTEGER, -MAX_INTEGER);
const small = fc.oneof(
  { weight: 20, arbitrary: fc.integer({ min: 1, max: 4 }) },
  fc.constantFrom(0, -1, -2, null, '2', 1.5, new WholeReal(2), MAX_INTEGER, 'x'),
);
const offset = fc.oneof(
  { weight: 8, arbitrary: fc.nat(4) },
  fc.constantFrom(0.2, 1.5, '1', new WholeReal(1), 100, MAX_INTEGER, -1, null, 'x'),
);
const frame = fc
  .record({
    unit: fc.constantFrom('rows', 'range', 'groups'),
    from: fc.constantFrom(...KINDS.slice(0, 4)),
    to: fc.constantFrom(...KINDS.slice(1)),
    offsets: fc.tuple(offset, offset),
    exclude: fc.constantFrom('no others', 'no others', 'no others', 'current row', 'group', 'ties'),
    filter: fc.boolean(),
    budget: fc.constantFrom(undefined, 0),
  })
  .filter(({ from, to }) => KINDS.indexOf(from) <= KINDS.indexOf(to));
const order = fc.record({
  collation: fc.constantFrom(BINARY['UTF-8'], NOCASE),
  descending: fc.boolean(),
  nullsFirst: fc.boolean(),
});
const table = fc.array(fc.tuple(key, value, fc.nat(1), small), { minLength: 1, maxLength: 10 });

function agree(text, unsorted, orderKey, window) {
  // A REAL offset can round a 64-bit key backwards. SQLite then loses its place, and gives later rows wrong frames.
  const endsEarly = window.unit === 'range' && window.to === 'preceding' && typeName(window.offsets[1]) === 'real';
  fc.pre(!(endsEarly && unsorted.some(([rowKey]) => typeof rowKey === 'bigint')));
  const [name, ...fields] = text.match(/\w+/g);
  const definition = definitionOf(name, fields.length);
  const filter = window.filter && definition.kind === 'aggregate';
  const rows = unsorted.toSorted((left, right) => compareByKey(left[0], right[0], orderKey));
  const bound = (kind, side) =>
    kind === 'preceding' || kind === 'following' ? `${literal(window.offsets[side])} ${kind}` : kind;
  const sql = `with t(k, v, f, n) as materialized (values ${rows.map((row) => `(${row.map(literal)})`)})
    select ${text} ${filter ? 'filter (where f)' : ''} over (
      order by k collate ${orderKey.collation.name} ${orderKey.descending ? 'desc' : ''} nulls ${orderKey.nullsFirst ? 'first' : 'last'}
      ${window.unit} between ${bound(window.from, 0)} and ${bound(window.to, 1)}
      ${window.exclude === 'no others' ? '' : `exclude ${window.exclude}`}) from t`;
  const own = ownRows(() =>
    compute(rows, orderKey, { ...window, definition, fields, filter }).map((result) => [result]),
  );
  expect(own, sql).toEqual(oracleRows(sql, 1));
}

test.each([
  ['frames', 'json_group_array(v) count() first_value(v) last_value(v) nth_value(v,n)', 800],
  [
    'aggregates',
    'sum(v) avg(v) total(v) min(v) max(v) count(v) group_concat(n) json_group_object(v,n) jsonb_group_array(v)',
    2000,
  ],
  ['ranks', 'row_number() rank() dense_rank() percent_rank() cume_dist() ntile(n)', 400],
  ['neighbours', 'lag(v) lead(v) lag(v,n) lead(v,n) lag(v,n,k) lead(v,n,k)', 400],
])('%s agree with SQLite', (_title, calls, runs) => {
  fc.assert(fc.property(fc.constantFrom(...calls.split(' ')), table, order, frame, agree), propertyOptions(runs));
});

const ascending = { collation: BINARY['UTF-8'], descending: false, nullsFirst: true };
const numbered = (count) => Array.from({ length: count }, (_, row) => [row, row, 1, 1]);

test.each(['rows', 'range', 'groups'])('each row enters and leaves a sliding %s frame once', (unit) => {
  const calls = { step: 0, inverse: 0 };
  const definition = aggregate('probe', 0, () => ({
    step: () => calls.step++,
    inverse: () => calls.inverse++,
    result: () => 0,
  }));
  compute(numbered(1000), ascending, { definition, unit, from: 'preceding', to: 'following', offsets: [100, 100] });
  expect(calls).toEqual({ step: 1000, inverse: 899 });
});

test('an aggregate without an inverse is computed afresh', () => {
  const definition = aggregate('digits', 1, () => {
    let text = '';
    return { step: (digit) => (text += digit), result: () => text };
  });
  const window = { definition, fields: ['v'], unit: 'rows', from: 'preceding', to: 'current row', offsets: [1, 0] };
  expect(compute(numbered(4), ascending, window)).toEqual(['0', '01', '12', '23']);
});

test('a REAL offset rounds a 64-bit key as in SQLite', () => {
  const rows = [MIN_INTEGER, MIN_INTEGER + 2n].map((rowKey) => [rowKey, 9, 1, 1]);
  const offsets = [new WholeReal(1), 3];
  agree('sum(v)', rows, ascending, {
    unit: 'range',
    from: 'following',
    to: 'following',
    offsets,
    exclude: 'no others',
  });
});

test('a RANGE bound never splits peers', () => {
  const rows = [3, new WholeReal(3), MIN_INTEGER + 2n].map((rowKey) => [rowKey, 0, 1, 1]);
  const window = {
    definition: definitionOf('count', 0),
    unit: 'range',
    from: 'preceding',
    to: 'current row',
    offsets: [MAX_INTEGER, 0],
  };
  expect(compute(rows, { ...ascending, descending: true }, window)).toEqual([2, 2, 1]);
});

test('JSON arguments stay JSON', () => {
  const definition = definitionOf('json_group_array', 1);
  const window = { definition, fields: ['v'], unit: 'rows', from: 'preceding', to: 'current row', offsets: [1, 0] };
  const rows = [
    [1, new JsonMarked('[1]'), 1, 1],
    [2, '[2]', 1, 1],
  ];
  expect(compute(rows, ascending, window)[1]).toEqual(new JsonMarked('[[1],"[2]"]'));
});
