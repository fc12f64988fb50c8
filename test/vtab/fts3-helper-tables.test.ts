import { expect, test } from 'vitest';
import { open } from '../../src/node.js';
import { numbers } from '../durability/support.js';
import { build, expectSameScript, expectSameWithFaults, pagesRead, sqliteWithFts3 } from './turns.js';

test('fts3tokenize', () =>
  expectSameScript(
    sqliteWithFts3,
    `create virtual table plain using fts3tokenize
    create virtual table stems using fts3tokenize('porter')
    create virtual table wide using fts3tokenize(unicode61, "tokenchars=@")
    create virtual table none using fts3tokenize(gone)
    select name, type, hidden from pragma_table_xinfo('plain')
    select rowid, * from plain where input = 'Héllo, 😀 big World'
    select rowid, * from stems where input = 'This is a test sentence.'
    select rowid, * from wide where input = 'Åse@Øy — naïve'
    select quote(input), token from plain where input in (12.5, x'6162', null, '')
    select column1, token from plain, (values ('a b'), ('c')) where input = column1 and position < 2
    select * from fts3tokenize where input = 'a b'
    insert into plain(input) values (1)
    alter table stems rename to roots
    drop table roots`,
  ));

test('fts3tokenize needs an input', () => {
  expect(() => open().values('select * from fts3tokenize')).toThrow('needs a constraint input = ?');
});

const mail = (options: string) => `pragma page_size = 512
  create virtual table t using fts4(a, b${options})
  create virtual table terms using fts4aux(t)
  ${numbers(250)} insert into t(a, b) select 'w' || i || ' é' || (i % 7) || ' all all', 'w' || (i * 3) || ' all' from n
  delete from t where docid % 5 = 0
  update t set b = 'changed w1' where docid % 11 = 0`;

test.each(['', ', prefix="1,2"'])('fts4aux on fts4(a, b%s)', (options) =>
  expectSameScript(
    sqliteWithFts3,
    `${mail(options)}
    select name, type, hidden from pragma_table_xinfo('terms')
    select rowid, * from terms
    select * from terms where term = 'all'
    select * from terms where term > 'w39' and term <= 'w402'
    select * from terms where term >= 'x' and col = '*' order by term desc
    select * from terms where term in ('w1', 'nothing', null, 5)
    select count(*) from terms where term > 5`,
  ),
);

// SQLite itself counts deleted rows here.
test('fts4aux counts alike when docids are stored descending', () => {
  const [descending, ascending] = [', order=desc', ''].map((options) =>
    open(build(mail(options).replaceAll('\n', ';'))).values('select * from terms'),
  );
  expect(descending).toEqual(ascending);
});

test('fts4aux: languages, other schemas and bad declarations', () =>
  expectSameScript(
    sqliteWithFts3,
    `create virtual table t using fts4(a, languageid=l)
    insert into t(a, l) values ('one', 0), ('en to en', 2)
    create virtual table terms using fts4aux('T')
    select *, languageid from terms
    select *, languageid from terms where languageid = 2
    select * from terms(2)
    select * from terms(-1)
    create virtual table temp.there using fts4aux(main, t)
    select * from there
    create virtual table bad using fts4aux
    create virtual table bad using fts4aux(main, t)
    delete from terms
    drop table t
    drop table terms`,
  ));

test('fts4aux needs its table, but not that tokenizer', () => {
  using db = open(
    build(`create virtual table t using fts4(a, tokenize=porter); insert into t values ('word');
      create virtual table terms using fts4aux(t); create virtual table astray using fts4aux(gone);
      pragma writable_schema = on; update sqlite_schema set sql = replace(sql, 'porter', 'icu')`),
  );
  expect(db.values("select term from terms where col = '*'")).toEqual([['word']]);
  expect(() => db.values('select * from astray')).toThrow('no such fts4 table: main.gone');
});

test('fts4aux reads only the terms that are asked for, also from asynchronous storage', async () => {
  const bytes = build(`${mail('').replaceAll('\n', ';')}; insert into t(t) values ('optimize')`);
  const all = 'select * from terms';
  expect(pagesRead(bytes, `${all} where term = 'w33'`)).toBeLessThan(pagesRead(bytes, all));
  await expectSameWithFaults(bytes, all);
});

test('like fts4aux, fts5vocab gives a term once for an IN list with other types', () => {
  using db = open(build("create virtual table t using fts5(a); insert into t values ('a b')"));
  db.exec('create virtual table terms using fts5vocab(t, row)');
  expect(db.values("select term from terms where term in ('a', 5, null, x'00')")).toEqual([['a']]);
});

test('an FTS4 table with compressed text fails only the statements that need the text', () => {
  using db = open(
    build(`create virtual table t using fts4(a); insert into t values ('word'); pragma writable_schema = on;
      update sqlite_schema set sql = replace(sql, 'fts4(a', 'fts4(a, compress=zip, uncompress=unzip')`),
  );
  for (const sql of [
    'select a from t',
    "insert into t values ('x')",
    'delete from t',
    "insert into t(t) values ('rebuild')",
  ]) {
    expect(() => db.exec(sql), sql).toThrow('not supported');
  }
  expect(db.values("select docid, name from t, pragma_table_info('t') where t match 'word'")).toEqual([[1, 'a']]);
  db.exec('drop table t');
});
