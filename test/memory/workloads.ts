/** For each kind of store, statements that put a whole table through it. Their rows come in one order in any plan. */
export function tableOf(rows: number, width: number): string {
  return `create table t(id integer primary key, k integer, g integer, name text);
    with recursive n(i) as (select 1 union all select i + 1 from n where i < ${rows})
    insert into t select i, i * 7919 % 10000019, i % 997, printf('%-${width}s', i * 104729 % 100000007 || 'n') from n`;
}

const distinctCounts = Array.from(
  { length: 16 },
  (_, part) => `count(distinct iif(id % 16 = ${part}, name || name || name, 0))`,
);

export const WORKLOADS: Readonly<Record<string, readonly string[]>> = {
  sort: ['select name, k from t order by name'],
  'sort under a limit': ['select name from t order by name desc limit 5 offset (select count(*) - 9 from t)'],
  'sort of short parts': ['select substr(name, 1, 14), id from t order by k'],
  index: ['create index t_name on t(name)', 'select id from t indexed by t_name order by name'],
  'many groups': ['select name, count(*), sum(k), avg(g) from t group by name order by name'],
  'groups that keep a value': ['select max(name), min(name), id / 2 from t group by 3 order by 3'],
  'groups that gather': [
    'select length(group_concat(name)), length(json_group_array(name)) from t group by g order by g',
  ],
  'ordered aggregate': ['select group_concat(name order by k) from t group by g order by g'],
  distinct: ['select count(*), sum(length(name)) from (select distinct name from t)'],
  'many distincts': [`select ${distinctCounts} from t`],
  compound: [
    'select name from t union select name || g from t where g < 9 except select name from t where g = 1 order by 1',
  ],
  in: ['select count(*) from t where name in (select name from t where g > 0)'],
  'hash join': ['select count(*), sum(a.k - b.id) from t a join t b on b.name = a.name'],
  'full join': ['select count(a.id), count(b.id), sum(length(b.name)) from t a full join t b on b.id = a.id + 9'],
  'stored subquery': [
    'with m as materialized (select name, k from t) select count(*), max(name) from m union all select sum(k), min(name) from m',
  ],
  queue: [
    'with recursive q(name, n) as (select name, 0 from t union all select name, 1 from q where n = 0) select count(*), max(name) from q',
  ],
  'priority queue': [
    'with recursive q(name, n) as (select name, 0 from t union all select name, 1 from q where n = 0 order by 1, 2) select * from q',
  ],
  'window ranks': [
    'select name, row_number() over w, rank() over w, ntile(7) over w, lag(name, 3) over w from t window w as (order by id) order by id',
  ],
  'window frames': [
    `select name, min(name) over (order by name rows between current row and unbounded following),
      sum(g) over (order by name groups between 500 preceding and 9 following), count(*) over () from t order by name`,
  ],
  returning: ['update t set g = g + 1 returning id, name'],
  'changes to an index': [
    'create index t_name on t(name, g)',
    'update t set g = -g',
    'select sum(g) from t indexed by t_name',
  ],
  'insert from itself': ['insert into t(k, name) select k, name from t', 'select count(*), sum(k), max(name) from t'],
  savepoint: ['savepoint s', 'update t set name = upper(name)', 'rollback to s', 'select name from t order by id'],
  'temporary table': ['create temp table copy as select * from t', 'select name from copy order by rowid'],
};

/** Sums up rows, in order. Of a long text it takes the length and the two ends. */
export function digest(rows: Iterable<unknown[]>): string {
  let [count, hash] = [0, 0];
  for (const row of rows) {
    count++;
    for (const value of row) {
      const text = String(value);
      const sample = text.length > 40 ? text.length + text.slice(0, 16) + text.slice(-16) : text;
      for (let at = 0; at < sample.length; at++) hash = (Math.imul(hash, 31) + sample.charCodeAt(at)) | 0;
    }
  }
  return `${count} rows, hash ${hash}`;
}
