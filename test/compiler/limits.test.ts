import { expect, test } from 'vitest';
import { SqliteError } from '../../src/node.js';
import { list, nest } from '../limits/edge.js';
import { connect } from './pragma-support.js';

/** Gives the first value of the script's last row. */
function run(script: string) {
  const db = connect(':memory:');
  let last: unknown;
  db.exec(`CREATE TABLE t(a, b); INSERT INTO t VALUES (1, 2); ${script}`, (row) => {
    [last] = Object.values(row);
  });
  return last;
}

test.each([
  ['brackets', `SELECT ${nest(100_000, '(', '1', ')')}`],
  ['calls', `SELECT ${nest(100_000, 'abs(', '1', ')')}`],
  ['signs', `SELECT ${nest(100_000, '~', '1', '')}`],
  ['CASE', `SELECT ${nest(100_000, 'CASE WHEN 1 THEN ', '1', ' END')}`],
  ['subqueries', `SELECT ${nest(100_000, '(SELECT ', '1', ')')}`],
  ['subqueries in FROM', nest(100_000, 'SELECT * FROM (', 'SELECT 1', ')')],
  ['joins in brackets', `SELECT * FROM ${nest(100_000, '(t, ', 't', ')')}`],
  ['JSON', `SELECT json('${nest(100_000, '[', '', ']')}')`],
  [
    'common tables',
    `WITH c0 AS (SELECT 1), ${list(5000, (i) => `c${i + 1} AS (SELECT * FROM c${i})`)} VALUES (1 IN c5000)`,
  ],
  [
    'views that double',
    `CREATE VIEW v0 AS SELECT 1;
    ${list(40, (i) => `CREATE VIEW v${i + 1} AS SELECT 1 FROM v${i}, v${i} AS other;`, '')} SELECT * FROM v40`,
  ],
])('endless nesting of %s is a SqliteError', { timeout: 60_000 }, (_name, script) => {
  expect(() => run(script)).toThrow(SqliteError);
});

test.each([
  ['rows of 2000 values', `SELECT (${list(1999, () => 'a')}, a) < (${list(1999, () => 'a')}, b) FROM t`, 1],
  ['400 subqueries', nest(400, 'SELECT a - a + 3 AS a FROM (', 'SELECT * FROM t', ')'), 3],
  [
    'generated columns that double',
    `CREATE TABLE g(c0, ${list(50, (i) => `c${i + 1} AS (c${i} + c${i})`)}); INSERT INTO g VALUES (1); SELECT c50 FROM g`,
    2 ** 50,
  ],
  // At these sizes anything quadratic would take far longer than the test may.
  [
    '100,000 rows of VALUES',
    `INSERT INTO t VALUES ${list(100_000, (i) => `(${i}, 'x')`)}; SELECT count(*) FROM t`,
    100_001,
  ],
  ['an IN list of 100,000', `SELECT b FROM t WHERE rowid IN (${list(100_000, String)})`, 2],
])('%s work', { timeout: 60_000 }, (_name, script, value) => {
  expect(run(script)).toBe(value);
});

test('a script of 50 MB runs', { timeout: 60_000 }, () => {
  const statement = `UPDATE t SET a = a + 1, b = '${'x'.repeat(2500)}';`;
  expect(run(`${statement.repeat(20_000)} SELECT a FROM t`)).toBe(20_001);
});
