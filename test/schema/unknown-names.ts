/** Files whose schemas name a function (`shout`), collation (`odd`), module or tokenizer that their reader lacks. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import wasm from 'node-sqlite3-wasm';
import { open } from '../../src/node.js';

const PLAIN = 'create table t(a, b, c)';
const OTHER = 'create table other(a, b, c)';
const MODULE = 'create virtual table far using fts5(a, b, c)';
const TOKENIZER = 'create virtual table far using fts5(a, b, c, tokenize = ascii)';

/** Each has a table `t`, in which only `a` has to do with what is unknown. */
function placesOf(value: string, row: string): string[] {
  return [
    `create table t(a check (${value} > ''), b, c)`,
    `create table t(a, b, c, check (${value} > ''), check (b > 0))`,
    `create table t(a, b, c, g as (${value} > ''))`,
    `create table t(a, b, c, g as (${value} > '') stored)`,
    `create table t(a, b, c, g as (${value} > '') not null, h as (b + 1)); create index i on t(h)`,
    `create table t(a, b, c, g as (${value} > '')); create index i on t(g)`,
    `${PLAIN}; create index i on t(${value})`,
    `${PLAIN}; create unique index i on t(${value}, c); create index j on t(b)`,
    `${PLAIN}; create index i on t(c) where ${value} > ''`,
    `create table t(a, b primary key, c) without rowid; create index i on t(${value})`,
    `${PLAIN}; create view v as select ${value} x, b from t order by 1`,
    `${PLAIN}; create view v as select ${value} x, b from t`,
    `${PLAIN}; create view v as select ${value} > '' x, b from t`,
    `${PLAIN}; create view v as select b from t where ${value} > ''`,
    `${PLAIN}; create view v as select b from t order by ${value}`,
    `${PLAIN}; create view u as select b from t where ${value} > ''; create view v as select b from u`,
    `${PLAIN}; create view v as select b from t where ${value} > '';
      create trigger r after delete on t begin select b from v; end`,
    `${PLAIN}; create index i on t(b, ${value})`,
    `create table t(a, b, c, g as (${value} > '')); create trigger r after delete on t begin select old.b; end`,
    `create table t(a, b, c, g as (${value} > '')); create trigger r after delete on t begin select old.g; end`,
    `${PLAIN}; create trigger r after update of a on t begin select ${row} > ''; end`,
    `${PLAIN}; create trigger r before insert on t when ${row} > '' begin select 1; end`,
  ];
}

function besideTable(far: string): string[] {
  return [
    `${PLAIN}; ${far}`,
    `${PLAIN}; ${far}; create view v as select a x, b from far`,
    `${PLAIN}; ${far}; create trigger r after update of a on t begin delete from far; end`,
    `create table t(a references far(a), b, c); ${far}`,
  ];
}

const CHILD = 'create table child(p references t(a), q)';

export const SCHEMAS: readonly string[] = [
  ...placesOf('shout(a)', 'shout(new.a)'),
  ...placesOf('a collate odd', 'new.a collate odd'),
  ...besideTable(MODULE),
  ...besideTable(TOKENIZER),
  "create table t(a default (shout('x')), b, c)",
  "create table t(a not null on conflict replace default (shout('x')), b, c)",
  "create table t(a default ('x' collate odd), b, c)",
  "create table t(a check (a regexp '.'), b, c)",
  'create table t(a collate odd, b, c)',
  'create table t(a collate odd, b, c); create view v as select a x, b from t',
  'create table t(a collate odd, b primary key, c) without rowid',
  'create table t(a collate odd, b, c); create index i on t(a)',
  'create table t(a collate odd, b, c); create index i on t(b, a)',
  'create table t(a collate odd, b, c); create index i on t(a collate binary)',
  'create table t(a collate odd unique, b unique, c)',
  'create table t(a collate odd primary key, b, c)',
  'create table t(a collate odd primary key, b, c) without rowid',
  'create table t(a collate odd primary key, b, c) without rowid; create index i on t(b)',
  `create table t(a collate odd primary key, b, c); ${CHILD}`,
  `create table t(a collate odd primary key, b, c) without rowid; ${CHILD}`,
  `create table t(a primary key check (shout(a) > ''), b, c); ${CHILD}`,
  `create table t(a primary key, b, c, g as (shout(a))); ${CHILD}`,
  `create table t(a primary key, b, c); create index i on t(shout(a)); ${CHILD}`,
  'create table t(a primary key, b, c); create table child(p collate odd references t on delete cascade, q)',
  'create table t(a primary key, b, c); create table child(p references t, q); create index i on child(shout(q))',
  'create table t(a, b primary key, c, g as (shout(a))); create table child(p references t on update cascade, q)',
];

export const STATEMENTS: readonly string[] = [
  'select b, c from t order by b',
  'select * from t order by b',
  'select count(*) from t',
  'select c from t where b = 2',
  'select max(b), min(c) from t',
  "select b from t where a = 'x'",
  'select b from t where a is null',
  'select min(b) from t',
  'select length(a) from t',
  'select distinct a from t order by 1 collate binary',
  'select b from (select * from t) order by b',
  'select a from t union all select a from other',
  'select t.b from other left join t using (b) order by 1',
  'select b from t indexed by i order by b',
  'select b from v order by b',
  'select * from far',
  "insert into t(a, b, c) values ('z', 3, 30)",
  'insert into t(b, c) values (3, 30)',
  "replace into t(a, b, c) values ('z', 3, 30)",
  "insert into t(a, b, c) values ('z', 2, 30) on conflict (b) do update set c = 0",
  'insert into other select a, b, c from t',
  'update t set c = c + 1',
  'update t set b = 5 where b = 2 returning c',
  'update or replace t set b = 5 where b = 2',
  "update t set a = 'z' where b = 2",
  'delete from t where b = 2',
  'delete from t where b = 2 returning c',
  'delete from t',
  "insert into child values ('x', 1)",
  'update child set q = 2',
  'delete from child',
  'drop table t',
  'drop table child',
  'drop table far',
  'drop table far_data',
  'drop index i',
  'drop view v',
  'drop trigger r',
  'create index k on t(c)',
  'create index k on t(a)',
  'create table copy as select a, b from t',
  'create view w as select * from t',
  'create trigger s after delete on t begin select 1; end',
  'alter table t rename to u',
  'alter table t rename c to d',
  'alter table t rename a to d',
  'alter table t add d',
  'alter table t add d default 1 check (d > 0)',
  'alter table t drop c',
  'alter table t alter c set not null',
  'alter table t add constraint positive check (c > 0)',
  'alter table other rename to another',
  'alter table other rename c to d',
  'alter table other drop c',
  'alter table far rename to near',
  'reindex',
  'reindex t',
  'reindex nocase',
  'reindex odd',
  'analyze',
  'analyze other',
  'pragma optimize(0x10002)',
  'pragma integrity_check',
  'pragma quick_check',
  'pragma integrity_check(other)',
  'pragma foreign_key_check',
  'pragma table_xinfo(t)',
  'pragma table_info(v)',
  'pragma table_info(far)',
  'pragma index_xinfo(i)',
  'pragma index_list(t)',
  'pragma foreign_key_list(t)',
  "select name, type, ncol from pragma_table_list where schema = 'main' order by name",
  'vacuum',
];

export function fileWith(schema: string): Uint8Array {
  using owner = open();
  for (const name of ['shout', 'regexp']) owner.function(name, { deterministic: true, varargs: true }, () => '1');
  owner.collation('odd', (left, right) => (left < right ? -1 : Number(left > right)));
  owner.exec(`pragma page_size = 512; ${OTHER}; ${schema}; pragma foreign_keys = off;
    insert into t(a, b, c) values ('x', 1, 10), ('y', 2, 20); insert into other values ('x', 1, 10);
    pragma writable_schema = on;
    update sqlite_schema set sql = replace(replace(sql, 'fts5(a, b, c)', 'gone(a, b, c)'), 'ascii', 'gone')`);
  return owner.serialize();
}

/** The rows that a statement gives and leaves, or its error. */
export type Outcome = unknown[][][] | string;

function outcomes(run: (sql: string) => unknown[][], statements: readonly string[]): Outcome[] {
  run('pragma foreign_keys = on');
  run('pragma synchronous = off');
  run('pragma journal_mode = memory');
  return statements.map((sql) => {
    const undoes = sql !== 'vacuum';
    if (undoes) run('begin');
    try {
      return [run(sql), /^(insert|replace|update|delete)/.test(sql) ? run('select changes()') : []];
    } catch (error) {
      if (!(error instanceof Error) || !/^SQLite3?Error$/i.test(error.name)) throw error;
      return error.message;
    } finally {
      if (undoes) run('rollback');
    }
  });
}

export function ourOutcomes(bytes: Uint8Array, statements: readonly string[]): Outcome[] {
  using db = open(bytes);
  return outcomes((sql) => db.values(sql), statements);
}

export function sqliteOutcomes(bytes: Uint8Array, statements: readonly string[], folder: string): Outcome[] {
  const path = join(folder, 'theirs.db');
  writeFileSync(path, bytes);
  const db = new wasm.Database(path);
  try {
    db.exec('pragma locking_mode = exclusive');
    return outcomes((sql) => db.all(sql).map((row) => Object.values(row)), statements);
  } finally {
    db.close();
  }
}
