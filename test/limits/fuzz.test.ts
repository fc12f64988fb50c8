/** Damages sound input in each language that we parse. Only an answer or a SqliteError may come of it. */
import Libsql from 'libsql';
import wasm from 'node-sqlite3-wasm';
import { afterAll, expect, test } from 'vitest';
import { open, SqliteError } from '../../src/node.js';
import { scaled, seed } from '../support/property.js';
import { seededRandom } from '../support/random.js';

const SCHEMA = `CREATE TABLE t(a INTEGER PRIMARY KEY, b TEXT, c AS (a + 1)); INSERT INTO t VALUES (1, 'x'), (2, NULL);
  CREATE INDEX i ON t(b); CREATE VIEW v AS SELECT a, b FROM t;
  CREATE VIRTUAL TABLE f5 USING fts5(x, y); INSERT INTO f5 VALUES ('a b. c ab', 'd a'), ('b', 'c');`;
const FTS4 = "CREATE VIRTUAL TABLE f4 USING fts4(x, y); INSERT INTO f4 VALUES ('a b. c ab', 'd a'), ('b', 'c');";

const ours = open(':memory:');
const real = new wasm.Database();
const realWithFts4 = new Libsql(':memory:');
ours.exec(SCHEMA + FTS4);
real.exec(SCHEMA);
realWithFts4.exec(FTS4);
afterAll(() => {
  for (const db of [ours, real, realWithFts4]) db.close();
});

/** Each is a sample with a few of its lexemes dropped, repeated, or replaced by those of other samples. */
function* mutants(samples: readonly string[], count: number): Generator<string> {
  const random = seededRandom(seed);
  const below = (limit: number): number => Math.floor(random() * limit);
  const lexemes = samples.map((sample) => sample.match(/\w+ ?|./gsu) ?? []);
  for (let made = 0; made < scaled(count); made++) {
    const parts = [...lexemes[below(lexemes.length)]];
    for (let edits = 1 + below(2); edits > 0; edits--) {
      const at = below(parts.length);
      const donor = lexemes[below(lexemes.length)];
      const from = below(donor.length);
      const repeated = parts.slice(at, at + 1 + below(4)).join('');
      const additions = ['', donor[from], donor.slice(from, from + 5).join(''), repeated.repeat(1 + below(3))];
      parts.splice(at, below(3), additions[below(additions.length)]);
    }
    yield parts.join('');
  }
}

const REFUSED = 'refused';

function ourOutcome(input: string, run: () => unknown): unknown {
  try {
    return run();
  } catch (error) {
    if (error instanceof SqliteError) return REFUSED;
    throw new Error(`on ${JSON.stringify(input)}`, { cause: error });
  }
}

function realOutcome(run: () => unknown): unknown {
  try {
    return run();
  } catch {
    return REFUSED;
  }
}

const JSON_TEXTS = [
  '{"a":[1,2.5e3,{"b":null}],"c":"x\\n\\u00e9"}',
  "{a:'b\\x41',/*c*/d:[+.5,0x1F,-Infinity,],}//e",
  '[[true],[]]',
];
const JSON_PATHS = ['$.a[2].b', '$."c\\n"[#-1]', '$.a[#]', '$[0].é'];
const DATES = ['2024-02-29 12:34:56.789+02:00', '-0044-03-15T00:00Z', '2460000.5', '23:59'];
const MODIFIERS = ['+1.5 days', '-0001-02-03 04:05:06.7', 'start of month', 'weekday 3', '+12:30', '-13 months'];
const FTS5_QUERIES = ['a OR (b NOT "c ab") AND d', 'NEAR(a b*, 2) ^a + b', '-{x y}: a x:(b OR "a""b"*)'];
const FTS4_QUERIES = ['a OR (b NOT "c ab") AND d', 'a NEAR/2 b* NEAR c', 'x:a y:d OR "a b*" ab'];

test.each<[string, string, string[]]>([
  ['JSON and JSON5', 'json_error_position(?1) || iif(json_valid(?1, 2), json(?1) || hex(jsonb(?1)), 0)', JSON_TEXTS],
  ['JSON paths', `json_set('${JSON_TEXTS[0]}', ?1, 7) || quote('${JSON_TEXTS[0]}' -> ?1)`, JSON_PATHS],
  ['dates', "datetime(?1, 'subsec')", DATES],
  ['modifiers', "datetime('2024-01-31 10:00', ?1)", MODIFIERS],
  ['strftime', "strftime(?1, '2024-02-29 12:34:56.789')", ['%Y-%m-%d %H:%M:%f', '%j%%%s %G %V é']],
  ['printf', "printf(?1, 12, 2.5, 'é''x', -3)", ['%-5d %+.2f %!3s %#x', '%,d%% %e %Q %c', '%*.*g %q']],
  ['LIKE and GLOB', "('ab]é%' LIKE ?1 ESCAPE '\\') || ('ab]é%' GLOB ?1)", ['a%_\\%', '[a-c]?[]x]*[^a]', '%é_', '*']],
  [
    'numbers',
    'quote(?1 + 0) || quote(CAST(?1 AS NUMERIC)) || CAST(?1 AS INT)',
    [' -12.5e+3 ', '9223372036854775807', '.5 0x1F'],
  ],
  [
    'FTS5 queries',
    // Not the snippet's text: SQLite may mark a word of a NOT that does not match the row.
    "(SELECT group_concat(id) FROM (SELECT rowid || typeof(snippet(f5, -1, '', '', '', 2)) AS id FROM f5(?1) LIMIT 9))",
    FTS5_QUERIES,
  ],
  ['FTS4 queries', '(SELECT group_concat(docid) FROM f4 WHERE f4 MATCH ?1)', FTS4_QUERIES],
])('damaged %s: the outcome is that of SQLite', (name, expression, samples) => {
  const sql = `SELECT hex(${expression}) AS outcome`;
  const ask = (input: string): unknown =>
    name === 'FTS4 queries' ? realWithFts4.prepare(sql.replace('?1', '?')).all(input)[0] : real.get(sql, [input]);
  const differences = [...mutants(samples, 100)].flatMap((input) => {
    const got = ourOutcome(input, () => ours.queryvalue(sql, input));
    const expected = realOutcome(() => (ask(input) as { outcome: string }).outcome);
    return got === expected ? [] : [{ input, got, expected }];
  });
  expect(differences).toEqual([]);
});

const STATEMENTS = [
  "SELECT DISTINCT a, -b || 'x' COLLATE nocase AS z FROM t WHERE a BETWEEN 1 AND 2 OR NOT b LIKE 'x%' ESCAPE '!' ORDER BY 1 DESC NULLS LAST LIMIT 2 OFFSET 1",
  'SELECT count(*) FILTER (WHERE c > 1), sum(a) OVER (w ROWS 1 PRECEDING) FROM t GROUP BY b HAVING max(a) WINDOW w AS (ORDER BY a)',
  'WITH k(n) AS MATERIALIZED (VALUES (1), (2.5)) SELECT * FROM k LEFT JOIN (t NATURAL JOIN v) ON n = a UNION ALL SELECT 1, 2, 3, 4',
  "SELECT CASE a WHEN 1 THEN CAST(b AS INT) ELSE x'00' END, (a, b) IN (SELECT * FROM v), EXISTS (SELECT 1), b || '$' IS NULL FROM t",
  'INSERT OR REPLACE INTO t(a, b) VALUES (3, 4) ON CONFLICT (a) DO UPDATE SET b = excluded.b WHERE a RETURNING *',
  'UPDATE t SET (a, b) = (SELECT 5, 6) FROM v WHERE v.a = t.a AND t.a = 1',
  'DELETE FROM t INDEXED BY i WHERE b IN (1, 2)',
  'CREATE TABLE u(a INT PRIMARY KEY DESC, b TEXT NOT NULL DEFAULT (1) CHECK (b > 0) REFERENCES t ON DELETE CASCADE, UNIQUE (a, b)) WITHOUT ROWID',
  'CREATE UNIQUE INDEX j ON t(a + 1, b COLLATE nocase) WHERE b IS NOT NULL',
  'ALTER TABLE t ADD COLUMN d INT DEFAULT 1',
];

test('damaged SQL is run or refused, as in SQLite', () => {
  const attempt = (db: { exec(sql: string): unknown }, sql: string): string => {
    db.exec('SAVEPOINT attempt');
    try {
      db.exec(sql);
      return 'run';
    } finally {
      db.exec('ROLLBACK TO attempt; RELEASE attempt');
    }
  };
  const differences = [...mutants(STATEMENTS, 300)].flatMap((sql) => {
    const got = ourOutcome(sql, () => attempt(ours, sql));
    return got === realOutcome(() => attempt(real, sql)) ? [] : [{ sql, got }];
  });
  expect(differences).toEqual([]);
});

test('a key with a faulty escape is not the key without it', () => {
  expect(ours.queryvalue(`SELECT '{"c":1}' ->> '$."c\\$"'`)).toBeNull();
});
