import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { open } from '../../src/node.js';
import { toDouble } from '../../src/value/convert.js';
import type { SqlValue } from '../../src/value/value.js';
import { propertyOptions } from '../support/property.js';
import {
  askAll,
  attempt,
  describeValue,
  integers,
  literal,
  numbers,
  oracle,
  real,
  smallIntegers,
  values,
} from '../value/oracle.js';
import { createSite, findAggregate } from './calling.js';

oracle.exec('create table t (a, b)');

const ties = fc.oneof(smallIntegers, smallIntegers.map(real), fc.constantFrom(null, ''));
const tables = fc.oneof(
  ...[values, numbers, integers, ties].map((source) => fc.array(fc.tuple(source, values), { maxLength: 8 })),
);

function load(rows: SqlValue[][]) {
  oracle.exec('delete from t');
  for (const row of rows) oracle.exec(`insert into t values (${row.map((value) => literal(value))})`);
}

function aggregateRows(name: string, count: number, rows: SqlValue[][]) {
  const accumulator = findAggregate(name, count).create(createSite());
  for (const row of rows) accumulator.step(...row.slice(0, count));
  return accumulator.result() as SqlValue;
}

/** The result over each row and the `preceding` ones before it. */
function slide(name: string, count: number, rows: SqlValue[][], preceding: number) {
  const definition = findAggregate(name, count);
  const accumulator = (definition.createMoving ?? definition.create)(createSite());
  return rows.map((row, index) => {
    if (index > preceding) accumulator.inverse?.(...rows[index - preceding - 1].slice(0, count));
    accumulator.step(...row.slice(0, count));
    return accumulator.result() as SqlValue;
  });
}

describe.each([
  ['count', 0],
  ['count', 1],
  ['sum', 1],
  ['total', 1],
  ['avg', 1],
  ['min', 1],
  ['max', 1],
  ['group_concat', 1],
  ['group_concat', 2],
  ['string_agg', 2],
])('%s of %d', (name, count) => {
  const sql = `${name}(${['a', 'b'].slice(0, count)})`;
  // SQLite 3.53 garbles a moving concatenation of empty values. EXCLUDE makes it aggregate each frame afresh.
  const exclusion = name === 'group_concat' || name === 'string_agg' ? 'exclude no others' : '';

  test('over a group', () => {
    fc.assert(
      fc.property(tables, (rows) => {
        load(rows);
        expect(attempt(() => [describeValue(aggregateRows(name, count, rows))])).toEqual(
          attempt(() => askAll(`select ${sql} v from t`)),
        );
      }),
      propertyOptions(200),
    );
  });

  // A window keeps its own candidates for these, which test/vdbe/window/partition.test.ts compares.
  if (name === 'min' || name === 'max') return;

  test('over a moving frame', () => {
    fc.assert(
      fc.property(tables, fc.nat(3), (rows, preceding) => {
        load(rows);
        const expected = attempt(() =>
          askAll(`select ${sql} over (rows ${preceding} preceding ${exclusion}) v from t`),
        );
        expect(attempt(() => slide(name, count, rows, preceding).map((value) => describeValue(value)))).toEqual(
          expected,
        );
      }),
      propertyOptions(200),
    );
  });
});

test('a long moving minimum', () => {
  using db = open(':memory:');
  const minima = db.values('select min(value) over (rows 10 preceding) from generate_series(0, 4999)');
  expect(minima).toEqual(Array.from({ length: 5000 }, (_, index) => [Math.max(0, index - 10)]));
});

test('max says which rows give the bare columns', () => {
  const accumulator = findAggregate('max', 1).create(createSite());
  expect([null, 1, null, 1, 2, 0].map((value) => accumulator.step(value))).toEqual([
    true,
    true,
    false,
    false,
    true,
    false,
  ]);
});

describe('percentiles', () => {
  const of = (name: string, position: SqlValue, ...inputs: SqlValue[]) =>
    aggregateRows(
      name,
      name === 'median' ? 1 : 2,
      inputs.map((value) => [value, position]),
    );

  test('interpolate, or take the value below', () => {
    expect(of('median', null, 10, null, 1, 4, 2)).toEqual(real(3));
    expect(of('percentile', 25, 10, 1, 4, 2)).toBe(1.75);
    expect(of('percentile_cont', 1, 10, 1, 4, 2)).toEqual(real(10));
    expect(of('percentile_disc', '0.9', 10, 1, 4, 2)).toEqual(real(4));
    expect(of('median', null, null)).toBeNull();
  });

  test('refuse bad input', () => {
    expect(() => of('median', null, '1')).toThrow('input to median() is not numeric');
    expect(() => of('percentile', 1, Infinity)).toThrow('Inf input to percentile()');
    expect(() => of('percentile', 101, 1)).toThrow(
      'the fraction argument to percentile() is not between 0.0 and 100.0',
    );
    expect(() => of('percentile_cont', null, 1)).toThrow('is not between 0.0 and 1.0');
    expect(() =>
      aggregateRows('percentile', 2, [
        [1, 10],
        [2, 11],
      ]),
    ).toThrow('is not the same for all input rows');
  });

  test('a moving median is the median of each frame', () => {
    fc.assert(
      fc.property(fc.array(smallIntegers), fc.nat(4), (inputs, preceding) => {
        const expected = inputs.map((_, index) => {
          const frame = inputs.slice(Math.max(0, index - preceding), index + 1).sort((left, right) => left - right);
          return (frame[frame.length >> 1] + frame[(frame.length - 1) >> 1]) / 2;
        });
        expect(
          slide(
            'median',
            1,
            inputs.map((value) => [value]),
            preceding,
          ).map((value) => toDouble(value)),
        ).toEqual(expected);
      }),
      propertyOptions(200),
    );
  });
});
