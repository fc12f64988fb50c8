/** Each construct of SQL that has a limit, that nests, or that lists. */
import { type Edge, list, nest, STACK } from './edge.js';

const DEEP = 'Expression tree is too large (maximum depth 1000)';
const RECURSION = 'Recursion limit';

function names(count: number): string {
  return list(count, (i) => `c${i}`);
}

function wideTable(count: number): string {
  return `CREATE TABLE w(${names(count)}); INSERT INTO w VALUES (${list(count, String)});`;
}

/** Views `v0` to `v${count}`, each on the one before. */
function views(count: number, body: (previous: string) => string): string {
  return `CREATE VIEW v0 AS SELECT a FROM t; ${list(count, (i) => `CREATE VIEW v${i + 1} AS ${body(`v${i}`)};`, '')}`;
}

function commonTables(count: number, body: (previous: string) => string, hint = ''): string {
  const tables = list(count, (i) => `v${i + 1} AS ${hint} (${body(`v${i}`)})`);
  return `WITH v0 AS (SELECT a FROM t), ${tables} SELECT a FROM v${count}`;
}

function generated(count: number, term: (previous: string) => string, kind = '', reversed = false): string {
  const columns = Array.from({ length: count - 1 }, (_, i) => `c${i + 1} AS (${term(`c${i}`)}) ${kind}`);
  return `CREATE TABLE g(c0, ${(reversed ? columns.reverse() : columns).join()}); INSERT INTO g VALUES (0);`;
}

/** Quick enough for `npm test`. */
export const LIMIT_EDGES: readonly Edge[] = [
  ['a chain of operators', 1000, (n) => `SELECT ${list(n, () => 'a', '+')} FROM t`, 1000, DEEP],
  ['a chain of OR', 999, (n) => `SELECT b FROM t WHERE ${list(n, (i) => `rowid = ${i}`, ' OR ')}`, 2, DEEP],
  ['a chain of BETWEEN', 999, (n) => `SELECT a ${nest(n, 'BETWEEN 0 AND 2 ', '', '')} FROM t`, 1, DEEP],
  ['a chain of COLLATE', 999, (n) => `SELECT a ${'COLLATE nocase '.repeat(n)} FROM t`, 1, DEEP],
  ['a chain of NOT', 999, (n) => `SELECT ${'NOT '.repeat(n)} a FROM t`, 0, DEEP],
  ['a chain of signs', 999, (n) => `SELECT ${'- '.repeat(n)} a FROM t`, -1, DEEP],
  ['nested casts', 999, (n) => `SELECT ${nest(n, 'CAST(', 'b', ' AS INT)')} FROM t`, 2, DEEP],
  ['nested brackets', 2496, (n) => `SELECT ${nest(n, '(', 'b', ')')} FROM t`, 2, RECURSION],
  ['nested calls', 832, (n) => `SELECT ${nest(n, 'abs(', 'b', ')')} FROM t`, 2, RECURSION],
  ['nested CASE', 832, (n) => `SELECT ${nest(n, 'CASE WHEN a THEN ', 'b', ' END')} FROM t`, 2, RECURSION],
  ['nested subqueries in expressions', 43, (n) => `SELECT ${nest(n, '(SELECT ', 'b', ')')} FROM t`, 2, DEEP],
  ['results', 2000, (n) => `SELECT ${list(n, () => 'b')} FROM t`, 2, 'too many columns in result set'],
  ['columns', 2000, (n) => `${wideTable(n)} SELECT c1999 FROM w`, 1999, 'too many columns on w'],
  ['sort keys', 2000, (n) => `SELECT b FROM t ORDER BY ${list(n, (i) => `a+${i}`)}`, 2, 'too many terms in ORDER BY'],
  [
    'index keys',
    2000,
    (n) => `CREATE INDEX i ON t(${list(n, () => 'a')}); SELECT b FROM t WHERE a = 1`,
    2,
    'too many columns in index',
  ],
  ['compound terms', 500, (n) => list(n, (i) => `SELECT ${i}`, ' UNION '), 499, 'too many terms in compound SELECT'],
  ['arguments', 1000, (n) => `SELECT max(${list(n, String)})`, 999, 'too many arguments on function max'],
  ['parameters', 32_766, (n) => `SELECT 1 IN (1, ${list(n, () => '?')})`, 1, 'too many SQL variables'],
  [
    'joined tables',
    64,
    (n) => `SELECT count(*) FROM t ${list(n - 1, (i) => `JOIN t t${i} USING (a)`, ' ')}`,
    1,
    'tables in a join',
  ],
  [
    'attached files',
    10,
    (n) => `${list(n, (i) => `ATTACH ':memory:' AS d${i};`, '')} SELECT 1`,
    1,
    'too many attached',
  ],
  [
    'trigger depth',
    1000,
    (n) => `PRAGMA recursive_triggers = on;
      CREATE TRIGGER r AFTER INSERT ON t WHEN new.a < ${n} BEGIN INSERT INTO t VALUES (new.a + 1, 0); END;
      INSERT INTO t VALUES (1, 0); SELECT max(a) FROM t`,
    1000,
    'too many levels of trigger recursion',
  ],
  [
    'generated columns in a chain',
    2000,
    (n) => `${generated(n, (c) => `${c} + 1`)} SELECT c1999 FROM g`,
    1999,
    'too many columns on g',
  ],
];

const LEVELS: Readonly<Record<string, (inner: string) => string>> = {
  plain: (inner) => `SELECT a FROM ${inner}`,
  'a result used twice': (inner) => `SELECT a * a AS a FROM ${inner} WHERE a > 0`,
  LIMIT: (inner) => `SELECT * FROM ${inner} LIMIT 5`,
  DISTINCT: (inner) => `SELECT DISTINCT a FROM ${inner}`,
  'ORDER BY': (inner) => `SELECT DISTINCT a FROM ${inner} ORDER BY a LIMIT 5 OFFSET 0`,
  'GROUP BY': (inner) => `SELECT max(a) AS a FROM ${inner} GROUP BY a`,
  'a window': (inner) => `SELECT sum(a) OVER (ORDER BY a) AS a FROM ${inner}`,
  'UNION ALL': (inner) => `SELECT a FROM ${inner} UNION ALL SELECT 1 WHERE 0`,
  UNION: (inner) => `SELECT 1 AS a UNION SELECT a FROM ${inner}`,
  'a join': (inner) => `SELECT t.a FROM t JOIN ${inner} AS u ON u.a = t.a LIMIT 5`,
  'a left join': (inner) => `SELECT u.a FROM t LEFT JOIN ${inner} AS u ON u.a = t.a`,
  'a full join': (inner) => `SELECT u.a FROM ${inner} AS u FULL JOIN t ON u.a = t.a`,
  'every clause': (inner) =>
    `SELECT DISTINCT sum(max(a)) OVER () AS a FROM ${inner} WHERE a GROUP BY a HAVING a ORDER BY 1 LIMIT 5`,
};

function subqueries(count: number, level: (inner: string) => string): string {
  const [before, after] = level('(…)').split('…');
  return nest(count, before, 'SELECT a FROM t', after);
}

const twice = (previous: string): string => `SELECT a FROM ${previous} UNION SELECT a FROM ${previous}`;

export const NESTING_EDGES: readonly Edge[] = [
  [
    'cascades',
    1000,
    (n) => `PRAGMA foreign_keys = on;
      CREATE TABLE k(id INTEGER PRIMARY KEY, up INT REFERENCES k ON DELETE CASCADE); CREATE INDEX ku ON k(up);
      INSERT INTO k SELECT value, nullif(value - 1, 0) FROM generate_series(1, ${n});
      DELETE FROM k WHERE id = 1; SELECT count(*) FROM k`,
    0,
    'too many levels of trigger recursion',
  ],
  [
    'generated columns in reverse',
    2000,
    (n) => `${generated(n, (c) => `max(${c}, ${c}) + 1`, '', true)} UPDATE g SET c0 = 1; SELECT c1999 FROM g`,
    2000,
    'too many columns on g',
  ],
  ['a chain of AND', 999, (n) => `SELECT b FROM t WHERE ${list(n, (i) => `a != ${i + 2}`, ' AND ')}`, 2, DEEP],
  ['a chain of IN', 999, (n) => `SELECT a ${'IN (1, 2) '.repeat(n)} FROM t`, 1, DEEP],
  ['a chain of LIKE', 999, (n) => `SELECT a ${'LIKE 1 '.repeat(n)} FROM t`, 1, DEEP],
  ['a chain of arrows', 999, (n) => `SELECT a ${"->> '$' ".repeat(n)} FROM t`, 1, DEEP],
  [
    'nested CASE operands',
    832,
    (n) => `SELECT ${nest(n, 'CASE ', 'b', ' WHEN 1 THEN 1 WHEN 2 THEN 2 END')} FROM t`,
    2,
    RECURSION,
  ],
  ['nested coalesce', 832, (n) => `SELECT ${nest(n, 'coalesce(NULL, ', 'b', ')')} FROM t`, 2, RECURSION],
  [
    'mixed compound terms',
    500,
    (n) => list(n, (i) => `${i === 0 ? '' : ['UNION', 'INTERSECT', 'UNION ALL'][i % 3]} SELECT a FROM t`, ' '),
    1,
    'too many terms in compound SELECT',
  ],
  ['group keys', 2000, (n) => `SELECT b FROM t GROUP BY ${list(n, (i) => `a+${i}`)}`, 2, 'too many terms in GROUP BY'],
  ...Object.entries(LEVELS).flatMap(([name, level]): Edge[] => [
    [`subqueries with ${name}`, 400, (n) => subqueries(n, level), 1, STACK],
    [`common tables with ${name}`, 400, (n) => commonTables(n, level), 1, STACK],
  ]),
  [
    'views on views',
    400,
    (n) => `${views(Math.min(n, 3000), LEVELS.LIMIT)} SELECT * FROM v${Math.min(n, 3000)}`,
    1,
    STACK,
  ],
  [
    'views in expressions',
    100,
    (n) => `${views(n, (v) => `SELECT (SELECT a FROM ${v}) AS a`)} SELECT * FROM v${n}`,
    1,
    STACK,
  ],
  ...[
    'CREATE TABLE k AS SELECT * FROM top',
    'PRAGMA table_info(top)',
    "SELECT * FROM pragma_table_info('top')",
    'ALTER TABLE t RENAME b TO z',
    'EXPLAIN QUERY PLAN SELECT * FROM top',
    'UPDATE t SET b = 3 WHERE a IN top RETURNING (SELECT a FROM top)',
  ].map(
    (sql): Edge => [
      `deep views in ${sql}`,
      50,
      (n) => `${views(n, LEVELS.LIMIT)} CREATE VIEW top AS SELECT a FROM v${n}; ${sql}; SELECT 1`,
      1,
      STACK,
    ],
  ),
  [
    'a deep expression in deep subqueries',
    400,
    (n) => nest(n, 'SELECT * FROM (', `SELECT ${list(999, () => 'a', '+')} FROM t`, ') LIMIT 5'),
    999,
    STACK,
  ],
  [
    'expressions that add up through views',
    2,
    (n) => `${views(n, (v) => `SELECT a${'+1'.repeat(900)} AS a FROM ${v}`)} SELECT * FROM v${n}`,
    1801,
    STACK,
  ],
  [
    'deep subqueries on many rows',
    400,
    (n) =>
      `INSERT INTO t SELECT 1, 2 FROM generate_series(2, 5000); SELECT sum(a) FROM (${subqueries(n, (inner) => `SELECT a FROM ${inner} LIMIT 9999`)})`,
    5000,
  ],
  [
    'a deep expression on many rows',
    830,
    (n) => `SELECT sum(${nest(n, 'CASE WHEN value THEN ', '1', ' END')}) FROM generate_series(1, 40000)`,
    40_000,
  ],
  [
    'a deep check',
    999,
    (n) =>
      `CREATE TABLE k(a CHECK (${list(n, () => 'a', '+')}), b AS (${list(n, () => 'a', '+')})); CREATE INDEX i ON k(${list(n, () => 'a', '+')}); INSERT INTO k VALUES (1); ALTER TABLE k RENAME a TO z; VACUUM; PRAGMA integrity_check`,
    'ok',
    STACK,
  ],
  ['common tables used twice', 400, (n) => commonTables(n, twice), 1, STACK],
  ['nested WITH', 400, (n) => nest(n, 'WITH c AS (', 'SELECT 1', ') SELECT * FROM c'), 1, STACK],
  [
    'nested recursive tables',
    20,
    (n) => nest(n, 'WITH c(a) AS (SELECT 1 UNION SELECT (', 'SELECT 1', ') FROM c) SELECT a FROM c'),
    1,
    STACK,
  ],
  [
    'nested recursive steps',
    8,
    (n) =>
      nest(
        n,
        "WITH c(a) AS (SELECT CAST(1 AS INT) UNION SELECT u.a || '' FROM c, (",
        'SELECT 1 a',
        ') u) SELECT count(*) > 0 a FROM c',
      ),
    1,
    STACK,
  ],
  [
    'joins in brackets',
    60,
    (n) => `SELECT count(*) FROM ${list(n, (i) => `t t${i} JOIN (`, '')} t ${')'.repeat(n)}`,
    1,
    STACK,
  ],
  [
    'USING in brackets',
    60,
    (n) => `SELECT * FROM ${list(n, (i) => `t t${i} JOIN (`, '')} t ${') USING (a, b)'.repeat(n)}`,
    1,
    STACK,
  ],
  [
    'full joins',
    64,
    (n) => `SELECT a FROM t ${list(n - 1, (i) => `FULL JOIN t t${i} USING (a)`, ' ')}`,
    1,
    'tables in a join',
  ],
  [
    'left joins',
    64,
    (n) => `SELECT a FROM t ${list(n - 1, (i) => `NATURAL LEFT JOIN t t${i}`, ' ')}`,
    1,
    'tables in a join',
  ],
  [
    'nested EXISTS',
    28,
    (n) => `SELECT ${nest(n, 'EXISTS (SELECT 1 FROM t u WHERE u.a = t.a AND ', '1', ')')} FROM t`,
    1,
    STACK,
  ],
  ['nested IN', 40, (n) => `SELECT ${nest(n, 'a IN (SELECT a FROM t WHERE ', '1', ')')} FROM t`, 1, STACK],
  [
    'nested IN on an index',
    28,
    (n) =>
      `CREATE INDEX i ON t(a); SELECT a FROM t WHERE ${nest(n, 'rowid = 5 OR a IN (SELECT a FROM t WHERE ', '1', ')')}`,
    1,
    STACK,
  ],
  ['nested row values', 200, (n) => `SELECT ${nest(n, '((', 'a', ', 1) BETWEEN (0, 0) AND (2, 2))')} FROM t`, 1, STACK],
  ['nested aliases', 5, (n) => nest(n, 'SELECT (', 'SELECT 1', ') AS z FROM t WHERE z AND z ORDER BY z'), 1, STACK],
  ['nested compound orders', 28, (n) => nest(n, 'SELECT (', 'SELECT 1', ') UNION SELECT 1 ORDER BY 1'), 1, STACK],
  ['views that double', 11, (n) => `${views(n, twice)} SELECT * FROM v${n}`, 1, STACK],
  [
    'views that double past the limit',
    1,
    (n) => `${views(30, twice)} SELECT * FROM v${n === 1 ? 1 : 30}`,
    1,
    'too many references to "v',
  ],
  [
    'joined views that double',
    5,
    (n) => `${views(n, (v) => `SELECT x.a FROM ${v} x, ${v} y`)} SELECT * FROM v${n}`,
    1,
    STACK,
  ],
  ['common tables that double', 11, (n) => commonTables(n, twice, 'NOT MATERIALIZED'), 1, STACK],
  [
    'wide views that double',
    4,
    (n) =>
      `${wideTable(500)} CREATE VIEW v0 AS SELECT * FROM w; ${list(n, (i) => `CREATE VIEW v${i + 1} AS SELECT * FROM v${i} UNION SELECT * FROM v${i};`, '')} SELECT c1 FROM v${n}`,
    1,
    STACK,
  ],
  ['uses of one view', 10_000, (n) => `CREATE VIEW v AS SELECT 1; SELECT 1 IN (${list(n, () => '1 IN v')})`, 1, STACK],
  [
    'triggers in a chain',
    1000,
    (n) =>
      `${list(n + 1, (i) => `CREATE TABLE k${i}(a);`, '')} ${list(n, (i) => `CREATE TRIGGER r${i} AFTER INSERT ON k${i} BEGIN INSERT INTO k${i + 1} VALUES (new.a); END;`, '')} INSERT INTO k0 VALUES (7); SELECT a FROM k${n}`,
    7,
  ],
  [
    'named windows in a chain',
    2000,
    (n) => `SELECT count(*) OVER w${n} FROM t WINDOW w0 AS (), ${list(n, (i) => `w${i + 1} AS (w${i})`)}`,
    1,
    STACK,
  ],
];

export const LIST_EDGES: readonly Edge[] = [
  [
    'rows of VALUES',
    100_000,
    (n) => `INSERT INTO t VALUES ${list(n, (i) => `(${i}, 'x')`)}; SELECT count(*) FROM t`,
    100_001,
  ],
  ['VALUES with an aggregate', 5000, (n) => `SELECT count(*) FROM (VALUES ${list(n, () => '(count(*))')})`, 5000],
  [
    'more VALUES than fit',
    1,
    (n) => `INSERT INTO t VALUES ${"(1, 'x'),".repeat(n === 1 ? 1 : 3_000_000)} (1, 2); SELECT 1`,
    1,
    'out of memory',
  ],
  [
    'a longer IN list than fits',
    1,
    (n) => `SELECT 1 IN (${'a,'.repeat(n === 1 ? 1 : 550_000)} a) FROM t`,
    1,
    'out of memory',
  ],
  [
    'an IN list of columns on many rows',
    30_000,
    (n) => `SELECT sum(value IN (${list(n, () => 'value')})) FROM generate_series(1, 40000)`,
    40_000,
  ],
  [
    'a chain of generated columns on many rows',
    2000,
    (n) =>
      `${generated(n, (c) => `${c} + 1`)} INSERT INTO g SELECT 0 FROM generate_series(2, 200); SELECT sum(c1999) FROM g`,
    399_800,
  ],
  ['an IN list', 200_000, (n) => `SELECT b FROM t WHERE rowid IN (${list(n, String)})`, 2],
  ['an IN list of columns', 100_000, (n) => `SELECT b FROM t WHERE 1 IN (${list(n, () => 'a')})`, 2],
  ['an IN list of rows', 50_000, (n) => `SELECT b FROM t WHERE (a, b) IN (${list(n, (i) => `(${i}, 2)`)})`, 2],
  ['an IN list of subqueries', 10_000, (n) => `SELECT b FROM t WHERE a IN (${list(n, (i) => `(SELECT ${i})`)})`, 2],
  [
    'branches of CASE',
    50_000,
    (n) => `SELECT CASE a ${list(n, (i) => `WHEN ${n - i} THEN ${i}`, ' ')} END FROM t`,
    49_999,
  ],
  ['named parameters', 32_766, (n) => `SELECT 1 IN (1, ${list(n, (i) => `:p${i}`)})`, 1, 'too many SQL variables'],
  ['a balanced tree of AND', 14, (n) => `SELECT b FROM t WHERE ${balanced(2 ** n, 'AND', (i) => `a < ${i + 2}`)}`, 2],
  [
    'a balanced tree of OR',
    14,
    (n) =>
      `CREATE INDEX i ON t(a); SELECT b FROM t WHERE ${balanced(2 ** n, 'OR', (i) => `a ${i % 2 ? '=' : '>'} ${i}`)}`,
    2,
  ],
  ['rows of values', 2000, (n) => `SELECT (${list(n - 1, () => 'a')}, a) < (${list(n - 1, () => 'a')}, b) FROM t`, 1],
  ['aggregates', 2000, (n) => `SELECT ${list(n, (i) => `sum(a + ${i})`)} FROM t`, 1],
  ['aggregates in a list', 10_000, (n) => `SELECT 1 IN (${list(n, (i) => `sum(a + ${i})`)}) FROM t`, 1],
  ['windows', 2000, (n) => `SELECT ${list(n, (i) => `sum(a + ${i}) OVER ()`)} FROM t`, 1],
  ['different windows', 200, (n) => `SELECT ${list(n, (i) => `sum(a) OVER (ORDER BY a + ${i})`)} FROM t`, 1, STACK],
  ['results with one name', 2000, (n) => `SELECT * FROM (SELECT ${list(n, () => 'b')} FROM t)`, 2],
  ['a wide join', 2000, (n) => `${wideTable(n)} SELECT DISTINCT * FROM w NATURAL JOIN w AS u ORDER BY 2`, 0],
  ['a wide join in brackets', 1000, (n) => `${wideTable(n)} SELECT * FROM t JOIN (w JOIN t u)`, 1],
  ['a wide update', 2000, (n) => `${wideTable(n)} UPDATE w SET ${list(n, (i) => `c${i} = c${i} + 1`)} RETURNING *`, 1],
  [
    'all generated columns',
    2000,
    (n) => `${generated(n, (c) => `${c} + 1`)} SELECT c1999, ${names(n - 1)} FROM g`,
    1999,
  ],
  [
    'stored generated columns',
    2000,
    (n) => `${generated(n, (c) => `${c} + 1`, 'STORED', true)} UPDATE g SET c0 = 1; SELECT c1999 FROM g`,
    2000,
  ],
  [
    'checked generated columns',
    2000,
    (n) =>
      `${generated(n, (c) => `${c} + 1`, 'NOT NULL')} CREATE INDEX i ON g(c1999); DELETE FROM g WHERE c1999 = 0; PRAGMA integrity_check`,
    'ok',
  ],
  [
    'checks',
    10_000,
    (n) => `CREATE TABLE k(a, ${list(n, (i) => `CHECK (a > -${i})`)}); INSERT INTO k VALUES (1) RETURNING a`,
    1,
  ],
  [
    'unique constraints',
    1000,
    (n) => `CREATE TABLE k(${list(n, (i) => `c${i} UNIQUE`)}); INSERT INTO k(c1) VALUES (1); SELECT c1 FROM k`,
    1,
  ],
  ['common tables side by side', 20_000, (n) => `WITH ${list(n, (i) => `c${i} AS (SELECT ${i})`)} SELECT * FROM c7`, 7],
  [
    'steps of a trigger',
    5000,
    (n) =>
      `CREATE TRIGGER r AFTER DELETE ON t BEGIN ${'INSERT INTO t VALUES (0, 0);'.repeat(n)} END; DELETE FROM t WHERE a; SELECT count(*) FROM t`,
    5000,
  ],
  [
    'upserts',
    2000,
    (n) =>
      `CREATE UNIQUE INDEX i ON t(a); INSERT INTO t VALUES (1, 0) ${'ON CONFLICT (a) DO UPDATE SET b = 9 '.repeat(n)} RETURNING b`,
    9,
  ],
  ['semicolons', 10_000_000, (n) => `${';'.repeat(n)} SELECT 1`, 1],
  ['comments', 2_000_000, (n) => `SELECT ${'/**/--\n'.repeat(n)} 1`, 1],
  ['quotes in a string', 10_000_000, (n) => `SELECT length('${"''".repeat(n)}')`, 10_000_000],
  ['a long name', 5_000_000, (n) => `SELECT 1 AS ${'Aé'.repeat(n)}`, 1],
  ['a long type', 1_000_000, (n) => `SELECT CAST(1 AS ${'int '.repeat(n)})`, 1],
  ['a blob literal', 10_000_000, (n) => `SELECT length(x'${'ab'.repeat(n)}')`, 10_000_000],
  ['digits of a literal', 5_000_000, (n) => `SELECT ${'1_'.repeat(n)}1 > 0.${'1'.repeat(n)}e${'0'.repeat(n)}1`, 1],
  ['digits of a hexadecimal literal', 5_000_000, (n) => `SELECT 0x${'0'.repeat(n)}1`, 1],
];

function balanced(count: number, operator: string, leaf: (index: number) => string, first = 0): string {
  if (count === 1) return leaf(first);
  const half = (start: number): string => balanced(count / 2, operator, leaf, start);
  return `(${half(first)} ${operator} ${half(first + count / 2)})`;
}
