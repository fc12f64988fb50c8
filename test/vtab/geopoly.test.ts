import fc from 'fast-check';
import Native from 'libsql';
import { afterAll, expect, test } from 'vitest';
import Database from '../../src/compat/better-sqlite3/index.js';
import { open } from '../../src/node.js';
import { queryNatively } from '../durability/sqlite.js';
import { numbers } from '../durability/support.js';
import { propertyOptions } from '../support/property.js';
import {
  build,
  expectSameHistory,
  expectSameScript,
  expectSameWithFaults,
  histories,
  POLICIES,
  pagesRead,
  sqliteWithRtree,
} from './turns.js';

const ours = open();
const theirs = new Native(':memory:');
afterAll(() => theirs.close());

function expectSame(...expressions: string[]) {
  const sql = `select ${expressions}`;
  expect(ours.values(sql), sql).toEqual(
    queryNatively(theirs, sql).map((row) => row.map((value) => (typeof value === 'bigint' ? Number(value) : value))),
  );
}

const ring = (points: number[][]) => `'${JSON.stringify([...points, points[0]])}'`;
const SQUARE = ring([
  [0, 0],
  [4, 0],
  [4, 4],
  [0, 4],
]);
const DIRECTIONS = [
  [1, 0],
  [1, 1],
  [0, 1],
  [-1, 1],
  [-1, 0],
  [-1, -1],
  [0, -1],
  [1, -1],
];

/** Stars about a point, which never cross themselves. On whole numbers they often touch and share edges. */
function stars(number: fc.Arbitrary<number>) {
  return fc
    .tuple(number, number, fc.array(fc.option(number, { freq: 2 }), { minLength: 8, maxLength: 8 }), fc.boolean())
    .map(([x, y, reaches, isClockwise]) => {
      const points = DIRECTIONS.flatMap(([dx, dy], at) => {
        const reach = reaches[at] ?? (at % 2 === 0 ? 1 : 0);
        return reach === 0 ? [] : [[x + dx * reach, y + dy * reach]];
      });
      return ring(isClockwise ? points.reverse() : points);
    });
}

const whole = fc.constantFrom(1, 2, 4);
const fraction = fc.noBias(fc.integer({ min: 1, max: 1e6 })).map((value) => value / 10_007);

test.each([
  ['whole', whole],
  ['fractional', fraction],
])("the functions give SQLite's answers on %s coordinates", (_, number) => {
  const property = fc.property(stars(number), stars(number), number, number, (p, q, x, y) =>
    expectSame(
      ...[`${p}, ${q}`, `${p}, ${p}`, `geopoly_bbox(${q}), ${p}`].flatMap((pair) => [
        `geopoly_overlap(${pair})`,
        `geopoly_within(${pair})`,
      ]),
      `geopoly_contains_point(${p}, ${x}, ${y})`,
      ...['area', 'json', 'svg'].map((name) => `geopoly_${name}(${p})`),
      ...['blob', 'bbox', 'ccw'].map((name) => `hex(geopoly_${name}(${p}))`),
      `hex(geopoly_xform(${p}, ${x}, 0.3, -2, ${y}, 7, 0.1))`,
      `hex(geopoly_regular(${x}, ${y}, ${x + y}, ${Math.ceil(x) + 2}))`,
      `(select hex(geopoly_group_bbox(column1)) from (values (${p}), (null), (${q})))`,
    ),
  );
  fc.assert(property, propertyOptions(30));
});

test.each([
  "' [ [0 , 0] , [1,0],[1,1],[0,0] ] '",
  "'[[0,0,9],[1,0,1,2],[1,1],[0,0],]'",
  "'[[0.1,1E10],[123456.789,-1e-5],[-0,.5],[0.1,1e+10]]'",
  "'[[0,0],[1e39,0],[1,1],[0,1e-50]]'",
  ...['01,0', '1.,0', '+1,0', '-.5,0', '1', '1,0,', '"1",0', '1,0]', '1 0'].map(
    (odd) => `'[[0,0],[${odd}],[1,1],[0,0]]'`,
  ),
  "'[[0,0],[1,0],[1,1],[0,0]]x'",
  "'[[0,0],[1,0],[1,1],[0,0]'",
  "'[[0,0],[1,0],[1,1],[0,1]]'",
  "'[[0,0],[1,0],[0,0]]'",
  "'[[0,0][1,0],[1,1],[0,0]]'",
  "x'000000033f8000000000000040000000000000004000000040000000'",
  "x'020000033f8000000000000040000000000000004000000040000000'",
  "x'000000023f800000000000004000000000000000'",
  "x'01ffffff'",
  "x''",
  "''",
  "'[]'",
  'null',
  '5',
])('%s is read as SQLite reads it', (value) =>
  expectSame(
    `geopoly_json(${value})`,
    `geopoly_svg(${value}, 'a="b"', null, '', 5)`,
    `geopoly_area(${value})`,
    `hex(geopoly_blob(${value}))`,
  ),
);

// SQLite's rounding sometimes says otherwise.
test('a polygon is within its box, however its coordinates differ in size', () => {
  const shape =
    "'[[1.0001,0.4176],[0.00009993,1.4176],[-57.795,58.2127],[-0.9999,0.4176],[0.00009993,-0.5824],[1.0001,0.4176]]'";
  const isWithin = (p: string) =>
    expect(ours.queryvalue(`select geopoly_within(${p}, geopoly_bbox(${p})) > 0`)).toBe(1);
  isWithin(shape);
  fc.assert(
    fc.property(stars(fraction), (p) => void isWithin(p)),
    propertyOptions(30),
  );
});

test('the corners of the other arguments', () => {
  const sizes = ['0, 4', '-1, 4', '1, 2', '1, 2000', '1, 4294967300', "'2', '5x'", 'null, null'];
  expectSame('geopoly_svg()', ...sizes.map((size) => `length(geopoly_regular(0, 0, ${size}))`));
  expectSame(`geopoly_contains_point(${SQUARE}, null, '1')`, `geopoly_overlap(${SQUARE}, 'x')`);
});

test('a polygon of 20,000 vertices', () => {
  const circle = Array.from({ length: 20_000 }, (_, at) =>
    [Math.cos, Math.sin].map((f) => 9 * f((at * Math.PI) / 10_000)),
  );
  const shape = ours.queryvalue(`select geopoly_blob(${ring(circle)})`);
  expect(ours.values(`select geopoly_within(${SQUARE}, ?1), round(geopoly_area(?1))`, shape)).toEqual([[1, 254]]);
});

const plots = (count: number) => `pragma page_size = 512; create virtual table t using geopoly(name);
  ${numbers(count)} insert into t select geopoly_regular(i * 37 % 101, i * 53 % 97, 1, 5), 'n' || i from n`;

test('a table can be changed by either engine in turn', () => {
  const id = fc.integer({ min: -5, max: 200 });
  const shape = fc
    .tuple(fc.nat(99), fc.nat(99), fc.nat(40))
    .map(([x, y, r]) => `geopoly_regular(${x}.3, ${y}.1, ${r}.7, 7)`);
  const search = fc
    .tuple(fc.constantFrom('overlap', 'within'), shape)
    .map(([how, p]) => `geopoly_${how}(_shape, ${p})`);
  const change = fc.oneof(
    fc
      .tuple(POLICIES, fc.option(id), shape)
      .map(([policy, key, p]) => `insert ${policy} into t(rowid, _shape) values (${key}, geopoly_json(${p}))`),
    fc
      .tuple(POLICIES, id, id, shape)
      .map(([policy, to, from, p]) => `update ${policy} t set rowid = ${to}, _shape = ${p} where rowid = ${from}`),
    search.map((where) => `update t set name = name || '!' where ${where}`),
    search.map((where) => `update t set _shape = geopoly_xform(_shape, 1, 0, 0, 1, 3, -2) where ${where}`),
    search.map((where) => `delete from t where ${where}`),
    search.map((where) => `select rowid, name from t where ${where} order by 1`),
    search.map((where) => `select count(*) from t where not ${where}`),
  );
  const probes = [
    'select rowid, hex(_shape), name from t order by 1',
    'pragma integrity_check',
    "select rtreecheck('t')",
  ];
  const property = fc.property(histories(plots(150).split(';'), change), (turns) =>
    expectSameHistory(sqliteWithRtree, turns, probes),
  );
  fc.assert(property, propertyOptions(2));
});

test('declarations and refusals', () =>
  expectSameScript(
    sqliteWithRtree,
    `create virtual table t using geopoly(a, b int, "c d" text collate nocase, e hidden)
    create virtual table bare using geopoly
    create virtual table u using geopoly(+a)
    create virtual table u using geopoly(_shape)
    select sql from sqlite_schema
    select name, type, hidden from pragma_table_xinfo('t')
    insert into t values (${SQUARE}, '1', '2', 'Big')
    select count(*) from t where "c d" = 'bIG'
    insert into t(a) values (1)
    insert or ignore into t(_shape) values ('[[0,0]]')
    insert into t(rowid, _shape) values (1, ${SQUARE})
    update t set _shape = 5
    select rowid, hex(_shape), a, b from t where rowid = '1'
    select hex(data) from t_node
    select count(*) from t where _shape = 1
    select count(*) from t x, t y where geopoly_overlap(x._shape, y._shape)
    select geopoly_group_bbox(_shape) over () from t
    create table shapes(p, size as (geopoly_area(p)))
    create index by_size on shapes(geopoly_area(p))
    insert into shapes values (${SQUARE})
    select size from shapes where geopoly_area(p) = 16
    drop table bare`,
  ));

test('a search reads few pages, also from asynchronous storage', async () => {
  const bytes = build(plots(700));
  const search = (how: string) => `select name from t where geopoly_${how}(_shape, ${SQUARE})`;
  const all = pagesRead(bytes, `${search('overlap')} + 0`);
  for (const how of ['overlap', 'within']) expect(pagesRead(bytes, search(how))).toBeLessThan(all / 5);
  await expectSameWithFaults(bytes, search('overlap'));
});

test("a user's function of the same name sees every row", () => {
  using db = open(build(plots(20)));
  db.function('geopoly_overlap', (_first, _second) => 1);
  expect(db.queryvalue(`select count(*) from t where geopoly_overlap(_shape, ${SQUARE})`)).toBe(20);
});

test('the better-sqlite3 drop-in has it', () => {
  const db = new Database(':memory:').exec(plots(3));
  expect(db.prepare('select name from t where geopoly_contains_point(_shape, 37, 53)').pluck().all()).toEqual(['n1']);
  db.close();
});
