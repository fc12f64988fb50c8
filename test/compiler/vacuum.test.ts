import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { buildWithOracle, connect, expectSameAnswers, numbers, oracleRows, scratchPath } from './pragma-support.js';

const CONTENT = `CREATE VIEW v AS SELECT 1;
  CREATE TABLE t(id INTEGER PRIMARY KEY AUTOINCREMENT, a TEXT UNIQUE, b);
  CREATE INDEX tb ON t(length(b) DESC) WHERE id % 2;
  CREATE TRIGGER g AFTER INSERT ON t BEGIN SELECT 1; END;
  CREATE TABLE w(k PRIMARY KEY, v) WITHOUT ROWID;
  ${numbers(600)} INSERT INTO t SELECT NULL, 'é' || (i * 7919 % 1000), zeroblob(i * i % 3000) FROM n;
  INSERT INTO w SELECT a || hex(b), id FROM t WHERE id % 5 = 0;
  DELETE FROM t WHERE id % 3 = 0;
  PRAGMA user_version = 7; PRAGMA application_id = -9;`;

const QUERIES = [
  'PRAGMA integrity_check',
  'SELECT id, a, length(b) FROM t',
  'SELECT length(k), v FROM w',
  'SELECT * FROM sqlite_sequence',
  'SELECT type, name, tbl_name, sql FROM sqlite_schema',
  'SELECT * FROM pragma_page_size, pragma_auto_vacuum, pragma_encoding, pragma_freelist_count',
  'SELECT * FROM pragma_user_version, pragma_application_id',
];

function connectToCopy(bytes: Uint8Array) {
  const path = scratchPath();
  writeFileSync(path, bytes);
  return { path, db: connect(path) };
}

test.each([
  ['', ''],
  ['', 'PRAGMA page_size = 512; PRAGMA auto_vacuum = FULL;'],
  ['PRAGMA page_size = 1024; PRAGMA auto_vacuum = INCREMENTAL;', ''],
  ['PRAGMA page_size = 1024; PRAGMA auto_vacuum = FULL;', 'PRAGMA page_size = 65536; PRAGMA auto_vacuum = NONE;'],
  ["PRAGMA encoding = 'UTF-16be';", 'PRAGMA cache_size = 5; PRAGMA page_size = 2048;'],
])("the result is SQLite's: [%s] then [%s]", (before, after) => {
  const expected = buildWithOracle(before + CONTENT, `${after} VACUUM`);
  const { path, db } = connectToCopy(buildWithOracle(before + CONTENT));
  const copy = scratchPath();
  const version = db.queryvalue<number>('PRAGMA schema_version') as number;
  db.exec(after);
  db.update('VACUUM INTO ?', copy);
  db.exec('VACUUM');
  for (const sql of QUERIES) {
    const rows = oracleRows(expected, sql);
    expect(db.values(sql)).toEqual(rows);
    for (const file of [path, copy]) expect(oracleRows(readFileSync(file), sql)).toEqual(rows);
  }
  expect(db.queryvalue('PRAGMA schema_version')).toBe(version + 1);
  expect(statSync(path).size).toBeLessThanOrEqual(expected.length * 1.1);
});

test('errors and special cases', () => {
  expectSameAnswers(`
    VACUUM
    PRAGMA page_count
    VACUUM temp
    VACUUM missing
    VACUUM INTO NULL
    VACUUM INTO 5
    VACUUM INTO x
    VACUUM INTO ':memory:'
    VACUUM INTO '/no/such/folder/x.db'
    ATTACH ':memory:' AS aux
    CREATE TABLE aux.t(a)
    INSERT INTO t VALUES (zeroblob(20000)), (1)
    DELETE FROM t WHERE a <> 1
    PRAGMA aux.page_size = 1024
    VACUUM aux
    SELECT a, changes(), page_size, page_count FROM t, pragma_page_size('aux'), pragma_page_count('aux')
    BEGIN
    VACUUM
    COMMIT
    PRAGMA query_only = ON
    VACUUM
    VACUUM INTO ':memory:'
  `);
});

test('INTO fills an empty file, overwrites nothing, and works when read-only', () => {
  const { path } = connectToCopy(buildWithOracle(CONTENT));
  const db = connect(path, { readonly: true });
  const copy = scratchPath();
  writeFileSync(copy, '');
  db.update('VACUUM INTO ?', copy);
  const bytes = readFileSync(copy);
  for (const taken of [copy, path])
    expect(() => db.update('VACUUM INTO ?', taken)).toThrow('output file already exists');
  expect(readFileSync(copy).equals(bytes)).toBe(true);
  expect(existsSync(`${copy}-journal`)).toBe(false);
  for (const text of ['x', 'not a database, but precious '.repeat(50)]) {
    writeFileSync(copy, text);
    expect(() => db.update('VACUUM INTO ?', copy)).toThrow(/already exists|not a database/);
    expect(readFileSync(copy, 'utf8')).toBe(text);
  }
  expect(() => db.exec('VACUUM')).toThrow('attempt to write a readonly database');
});

test('unknown collations, functions and modules, and invalid text, survive', () => {
  const db = connect(
    buildWithOracle(`CREATE TABLE t(a); CREATE INDEX c ON t(a DESC); CREATE INDEX f ON t(hex(a));
      INSERT INTO t VALUES ('b'), (CAST(x'ff00c3' AS text)), ('a');
      PRAGMA writable_schema = ON;
      UPDATE sqlite_schema SET sql = replace(replace(sql, 'DESC', 'COLLATE backwards'), 'hex', 'unknown');
      INSERT INTO sqlite_schema VALUES ('table', 'x', 'x', 0, 'CREATE VIRTUAL TABLE x USING lacking(a)')`),
  );
  db.exec(`VACUUM; PRAGMA writable_schema = ON;
    UPDATE sqlite_schema SET sql = replace(replace(sql, 'COLLATE backwards', 'DESC'), 'unknown', 'hex')`);
  const bytes = db.serialize();
  expect(oracleRows(bytes, 'PRAGMA integrity_check(t)')).toEqual([['ok']]);
  expect(oracleRows(bytes, 'SELECT hex(a) FROM t NOT INDEXED')?.flat()).toEqual(['62', 'FF00C3', '61']);
  expect(oracleRows(bytes, 'SELECT name FROM sqlite_schema')?.flat()).toEqual(['t', 'c', 'f', 'x']);
});

test.each(['delete', 'wal'])('in %s mode, other connections and prepared statements carry on', (mode) => {
  const { path, db } = connectToCopy(buildWithOracle(CONTENT));
  db.exec(`PRAGMA journal_mode = ${mode}`);
  const statements = [db, connect(path)].map((connection) => connection.prepare('SELECT sum(v) FROM w'));
  const before = statements.map((statement) => statement.queryvalue());
  const abandoned = db.query('SELECT id FROM t');
  abandoned.next();
  db.exec('PRAGMA page_size = 1024; VACUUM');
  expect(() => abandoned.next()).toThrow(/aborted/);
  expect(statements.map((statement) => statement.queryvalue())).toEqual(before);
  expect(db.values('SELECT * FROM pragma_journal_mode, pragma_page_size, pragma_integrity_check')).toEqual([
    [mode, mode === 'wal' ? 4096 : 1024, 'ok'],
  ]);
});

test('a damaged file is left as it was', () => {
  const bytes = buildWithOracle("CREATE TABLE t(a); INSERT INTO t VALUES ('x'), ('y')");
  // The second row's cell is its size, its rowid and a record of three bytes, below the first's.
  expect(bytes[2 * 4096 - 9]).toBe(2);
  bytes[2 * 4096 - 9] = 1;
  const { path, db } = connectToCopy(bytes);
  expect(() => db.exec('VACUUM')).toThrow(/malformed/);
  expect(readFileSync(path).equals(bytes)).toBe(true);
  expect(db.inTransaction).toBe(false);
});

test.each([
  [40, 40, 1024],
  [8, 8, 512],
  [256, 0, 512],
])('INTO a URI with reserve=%i', (asked, reserved, pageSize) => {
  const copy = scratchPath();
  connect(buildWithOracle(`PRAGMA page_size = 512; ${CONTENT}`)).update(
    'VACUUM INTO ?',
    `file:${copy}?reserve=${asked}`,
  );
  const bytes = readFileSync(copy);
  expect(bytes[20]).toBe(reserved);
  expect(oracleRows(bytes, 'SELECT * FROM pragma_integrity_check, pragma_page_size')).toEqual([['ok', pageSize]]);
});

test.each([
  [32, 512, 512],
  [33, 512, 1024],
  [255, 512, 1024],
  [40, 2048, 2048],
])('with %i reserved bytes, pages of %i become pages of %i', (reserved, wanted, size) => {
  const [path, copy] = [scratchPath(), scratchPath()];
  connectToCopy(buildWithOracle('CREATE TABLE t(a); INSERT INTO t VALUES (zeroblob(9000))')).db.update(
    'VACUUM INTO ?',
    `${pathToFileURL(path)}?reserve=${reserved}`,
  );
  const expected = oracleRows(readFileSync(path), 'SELECT length(a) FROM t');
  const db = connect(path);
  db.exec(`PRAGMA page_size = ${wanted}`);
  db.update('VACUUM INTO ?', copy);
  db.exec('VACUUM');
  for (const bytes of [readFileSync(path), readFileSync(copy)]) {
    expect([bytes.readUInt16BE(16), bytes[20]]).toEqual([size, reserved]);
    expect(oracleRows(bytes, "SELECT length(a) FROM t, pragma_integrity_check WHERE integrity_check = 'ok'")).toEqual(
      expected,
    );
  }
});
