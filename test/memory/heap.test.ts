import { expect, test } from 'vitest';
import { programRunner } from '../support/programs.js';

const run = await programRunner();
const SMALL_HEAP = { flags: ['--max-old-space-size=32'] };

test('the budget follows the heap', () => {
  const program = `return open('').queryvalue(\`select count(*) from
    (select printf('%500d', value) a, row_number() over (order by -value) from generate_series(1, 60000) group by a)\`)`;
  expect(run('', program, SMALL_HEAP)).toBe(60_000);
});

test.each([
  ['fts4', "select count(*) from f where f match 'common'"],
  ['fts5', "select rowid from f('common') order by rank"],
])('%s indexes many terms in a small heap, and refuses searches that would not fit', (module, search) => {
  const program = `const db = open('');
    db.exec("create virtual table f using ${module}(a); insert into f select 'common w' || value from generate_series(1, 150000)");
    const matches = (query) => db.queryvalue('select count(*) from f where f match ?', query);
    return [codeOf(() => db.exec("${search}")), codeOf(() => matches('w*')), matches('w1234*')]`;
  expect(run('', program, SMALL_HEAP)).toEqual(['SQLITE_NOMEM', 'SQLITE_NOMEM', 111]);
});
