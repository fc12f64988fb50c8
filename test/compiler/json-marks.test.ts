/** Where a JSON value is still JSON, so that another function embeds it, and where it has become plain text. */
import { test } from 'vitest';
import { expectSameAsSqlite, lines } from './schema-oracle.js';

const EXPRESSIONS = lines(`
  +json(j)
  -json('1')
  cast(json(j) as text)
  cast(jsonb('1') as text) || ''
  cast(json('1') as integer)
  likely(json(j))
  likelihood(json(j), 0.5)
  nullif(j -> 0, 'null')
  nullif(j, json('[2]'))
  nullif(json(j), j)
  min(json(j), 'z')
  min(json(j), j)
  min(j, json(j))
  max(json(j), j)
  max(j, json(j))
  max(json(j), null)
  max(json(j))
  min(distinct json(j))
  (select max(value) from json_each(j))
  (select max(value) over () from json_each(j))
  (select json(j) union all select 1)
  (select 1 where 0 union all select json(j))
  (select x from (select +json(j) as x))
  (select x from (select likely(json(j)) as x from t))
  (select x from (select cast(json(j) as text) as x from t))`);

const TABLE = ['create table t(id integer primary key, j)', `insert into t values (1, '[[1],[2]]'), (2, '[{"a":1}]')`];

test.each(EXPRESSIONS)('%s', (expression) =>
  expectSameAsSqlite([...TABLE, `select json_array(${expression}) as a, ${expression} as b from t`]),
);

test("json_each's value, in a bare column and through a join", () =>
  expectSameAsSqlite([
    ...TABLE,
    ...lines(`
      select json_array(value), value from t, json_each(j) group by t.id
      select json_array(value), count(*) from t, json_each(j)
      select json_array(value) from t, json_each(j) group by key
      select json_array(max(value)), key from t, json_each(j) group by t.id
      select json_array(e.value), e.value from t left join json_each('[0,[1],{"b":2}]') e on e.key = t.id
      select json_array(e.value) from t cross join json_each('[0,[1],{"b":2}]') e on e.key = t.id`),
  ]));

function expectSameInScalars(queries: readonly string[]) {
  return expectSameAsSqlite([
    ...TABLE,
    ...queries.map((query) => `select json_array((${query})) as a, (${query}) as b`),
  ]);
}

test('DISTINCT keeps the mark, unless the rows are sorted', () =>
  expectSameInScalars(
    lines(`
      select distinct json(j) from t
      select distinct json(j) from t order by id desc
      select distinct json(j) from t order by j
      select distinct json(j) from t order by 1
      select distinct json(j) from t where id = 1 order by j
      select distinct json(j) from t where id = 1 order by 1
      select distinct json(j) from t limit 1 offset 1
      select distinct json(j) from t group by j order by j
      select distinct json(j) from t group by 1
      select json(j) from t group by id, 1
      select distinct iif(id = 1, json('[1]'), '[1]') from t limit 1 offset 1
      select distinct json('[1]') order by 1
      select distinct json_group_array(j) from t
      select distinct json_group_array(j) from t order by 1
      select distinct json_group_array(j) over () from t
      select distinct value from json_each('[[1]]')
      select json('[1]') from t order by 1
      select json('[1]') from t where id = 1 order by 1`),
  ));

const ARMS = lines(`
  json('[1]')
  '[1]'
  json('[1]') from t
  json(j) from t
  json(j) from t where id = 2
  distinct json(j) from t
  distinct json(j) from t where id = 2
  json_group_array(id) from t`);

test.each(['union', 'union all', 'intersect', 'except'])(
  '%s keeps the mark of a SELECT that needs no sort',
  (operator) =>
    expectSameInScalars([
      ...['', 'order by 1 desc'].flatMap((order) =>
        ARMS.flatMap((left) => ARMS.slice(0, 4).map((right) => `select ${left} ${operator} select ${right} ${order}`)),
      ),
      `select json('[1]') ${operator} select 'z' order by 1 collate nocase`,
      `select json('[1]') union select json('[2]') ${operator} select json('[2]') limit 1 offset 1`,
      `select 1 where 0 ${operator} select 1 where 0 union all select json(j) from t`,
      `values (json('[1]')) ${operator} select 'z'`,
    ]),
);
