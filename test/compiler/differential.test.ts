import fc from 'fast-check';
import { expect, test } from 'vitest';
import { open, SqliteError } from '../../src/node.js';
import { propertyOptions, scaled } from '../support/property.js';
import { firstDifference } from './generator/comparison.js';
import { Dice } from './generator/dice.js';
import { History } from './generator/histories.js';
import { Interleaving } from './generator/interleavings.js';
import { scriptOf } from './generator/reports.js';
import { type Generator, stepsOf } from './generator/steps.js';

const seeds = fc.noShrink(fc.noBias(fc.integer()));
/** A history is the seed of a schema and those of its statements, so a failure shrinks by dropping statements. */
const histories = fc.record({ schema: seeds, statements: fc.array(seeds, { maxLength: 150, size: 'max' }) });
const timeout = scaled(120_000);

const VARIANTS = [true, false].map((hasIndexes) => ({ codegen: true, hasIndexes }));

function expectAgreement(generate: (seed: number) => Generator, runs: number) {
  const property = fc.property(histories, ({ schema, statements }) => {
    const difference = firstDifference({ open, SqliteError }, VARIANTS, stepsOf(generate(schema), statements));
    expect(difference && scriptOf(difference)).toBeNull();
  });
  fc.assert(property, propertyOptions(runs));
}

test('random histories give the answers and contents of SQLite, with and without indexes', { timeout }, () =>
  expectAgreement((seed) => new History(seed), 17),
);

test('statements whose tables change while they run agree with SQLite', { timeout }, () =>
  expectAgreement((seed) => new Interleaving(seed), 7),
);

const OTHER_STATEMENTS = [
  'ALTER TABLE t0 RENAME TO t3',
  'ALTER TABLE t1 RENAME COLUMN a TO z',
  'ALTER TABLE t2 DROP COLUMN c',
  'ALTER TABLE t0 ADD COLUMN d INT DEFAULT (1) CHECK (d > 0)',
  'CREATE TEMP TABLE t4 AS SELECT * FROM v',
  'CREATE TRIGGER r9 INSTEAD OF UPDATE ON v BEGIN SELECT new.a, old.b; END',
  'UPDATE v SET (a, b) = (SELECT 1, 2) FROM t1 WHERE t1.id = v.id RETURNING *',
  'SELECT * FROM t0, json_each(json_array(a, id)) AS e LEFT JOIN generate_series(1, 3) ON e.key = 1',
  'SELECT sum(a) OVER w, (SELECT max(t1.b)) FROM t1 GROUP BY 1 + c WINDOW w AS (ORDER BY id)',
  'EXPLAIN QUERY PLAN SELECT * FROM v NATURAL FULL JOIN t2',
  'PRAGMA main.table_xinfo(t1)',
  'DROP TABLE IF EXISTS main.t2',
];

/** Drops, repeats or replaces a few tokens. Most replacements are by a token of the same sort, so that many still parse. */
function mutate(dice: Dice, sql: string, donor: string) {
  const tokensOf = (text: string): string[] => text.match(/x?'[^']*'|\w+(\.\w+)?(\([^()]*\))?|[<>!=|]+|\S/g) ?? [];
  const sortOf = (token: string) => (/^[A-Z]+$/.test(token) ? 'keyword' : /^[\w']/.test(token) ? 'value' : 'sign');
  const tokens = tokensOf(sql);
  const spare = [...tokens, ...tokensOf(donor), 'rowid', '*', '?', '(1, 2)', 'count(*)', 'rank() OVER ()'];
  dice.several(2, () => {
    const at = dice.below(tokens.length);
    const alike = spare.filter((token) => sortOf(token) === sortOf(tokens[at] ?? '') || token.length > 5);
    if (dice.chance(0.75)) tokens[at] = dice.pick(alike);
    else tokens.splice(at, dice.below(4), dice.word(`|${dice.pick(spare)}`));
  });
  return tokens.join(' ');
}

test('mutated SQL ends in an answer or a SqliteError, and leaves the file sound', { timeout }, () => {
  const property = fc.property(histories, ({ schema, statements }) => {
    const history = new History(schema);
    const db = open(':memory:');
    let pauses = 0;
    // A recursion may have lost its end.
    db.progress(1000, () => ++pauses > 50);
    const attempt = (sql: string) => {
      pauses = 0;
      try {
        db.exec(sql);
      } catch (error) {
        if (!(error instanceof SqliteError)) throw new Error(sql, { cause: error });
      }
    };
    const setup = new Dice(schema);
    for (const sql of history.setup) attempt(setup.chance(0.1) ? mutate(setup, sql, setup.pick(history.setup)) : sql);
    for (const seed of statements) {
      const dice = new Dice(~seed);
      const sql = dice.chance(0.2) ? dice.pick(OTHER_STATEMENTS) : history.statement(seed).sql;
      attempt(dice.chance(0.1) ? sql : mutate(dice, sql, history.statement(seed + 1).sql));
    }
    expect(db.values('PRAGMA integrity_check')).toEqual([['ok']]);
    db.close();
  });
  fc.assert(property, propertyOptions(25));
});
