/** The queries of FTS3, FTS4 and FTS5, and the functions that work on their hits. */
import { type Edge, type Input, list, nest } from './edge.js';

function count(table: string, query: string): Input {
  return [`SELECT count(*) FROM ${table} WHERE ${table} MATCH ?`, query];
}

function words(size: number, separator: string): string {
  return list(size, (i) => `w${i}`, separator);
}

/** A call on a row whose text repeats a phrase. */
function onLongRow(table: string, call: string, repeats: number): string {
  return `INSERT INTO ${table} VALUES (replace(printf('%.${repeats}c', 'x'), 'x', 'p q '), '');
    SELECT length(${call}) FROM ${table} WHERE ${table} MATCH 'p'`;
}

const TOO_LARGE_4 = 'FTS expression tree is too large (maximum depth 12)';
const TOO_LARGE_5 = 'fts5 expression tree is too large (maximum depth 256)';

export const SEARCH_EDGES: readonly Edge[] = [
  ...['f4', 'f5'].flatMap((table): Edge[] => [
    [`${table}: a long phrase`, 50_000, (n) => count(table, `"${words(n, ' ')}"`), 0],
    [`${table}: a long word`, 10_000_000, (n) => count(table, 'a'.repeat(n)), 0],
    [`${table}: a long quoted word`, 10_000_000, (n) => count(table, `"${'a'.repeat(n)}"`), 0],
    [`${table}: spaces`, 10_000_000, (n) => count(table, `${' '.repeat(n)}a`), 1],
    [
      `${table}: a snippet of many hits`,
      100_000,
      (n) => onLongRow(table, table === 'f4' ? "snippet(f4, '', '', '', 0, 4)" : "snippet(f5, 0, '', '', '', 4)", n),
      7,
    ],
  ]),
  ['f4: OR', 4096, (n) => count('f4', words(n, ' OR ')), 1, TOO_LARGE_4],
  ['f4: AND', 4096, (n) => count('f4', 'a '.repeat(n)), 1, TOO_LARGE_4],
  ['f4: NOT', 4095, (n) => count('f4', `a${' NOT z'.repeat(n)}`), 1, TOO_LARGE_4],
  ['f4: NEAR', 4096, (n) => count('f4', words(n, ' NEAR ')), 0, TOO_LARGE_4],
  ['f4: brackets', 1000, (n) => count('f4', nest(n, '(', 'a', ')')), 1, 'malformed MATCH expression'],
  ['f4: operators in brackets', 6, (n) => count('f4', nest(n, 'z OR a (', 'a', ')')), 1, TOO_LARGE_4],
  [
    'f4: one operator in brackets',
    1000,
    (n) => count('f4', nest(n, 'z OR (', 'a', ')')),
    1,
    'malformed MATCH expression',
  ],
  [
    'f4: columns and prefixes',
    4096,
    (n) =>
      count(
        'f4',
        list(n, () => 'x:w*', ' OR '),
      ),
    1,
    TOO_LARGE_4,
  ],
  ['f4: empty brackets', 500_000, (n) => count('f4', `${'() . '.repeat(n)}a`), 1],
  [
    'f4: matchinfo of many phrases',
    4096,
    (n) => [
      "SELECT length(matchinfo(f4, 'xsb')) * length(offsets(f4) || snippet(f4)) > 0 FROM f4 WHERE f4 MATCH ?",
      words(n, ' OR '),
    ],
    1,
  ],
  [
    'f4: a long format of matchinfo',
    500_000,
    (n) => ["SELECT length(matchinfo(f4, ?)) FROM f4 WHERE f4 MATCH 'a'", 'p'.repeat(n)],
    2_000_000,
  ],
  ['f4: offsets of many hits', 300_000, (n) => onLongRow('f4', 'offsets(f4)', n), 3_922_221],
  ['f5: OR', 50_000, (n) => count('f5', words(n, ' OR ')), 1],
  ['f5: AND', 50_000, (n) => count('f5', 'a '.repeat(n)), 1],
  ['f5: more words than fit', 1, (n) => count('f5', 'a '.repeat(n === 1 ? 1 : 5_000_000)), 1, 'out of memory'],
  ['f5: NOT', 256, (n) => count('f5', `a${' NOT z'.repeat(n)}`), 1, TOO_LARGE_5],
  ['f5: NEAR', 50_000, (n) => count('f5', `NEAR(${'a '.repeat(n)})`), 1],
  ['f5: plus', 50_000, (n) => count('f5', words(n, ' + ')), 0],
  ['f5: brackets', 97, (n) => count('f5', nest(n, '(', 'a', ')')), 1, 'fts5: parser stack overflow'],
  [
    'f5: columns and prefixes',
    20_000,
    (n) =>
      count(
        'f5',
        list(n, () => '{x y}:w*', ' OR '),
      ),
    1,
  ],
  ['f5: a long list of columns', 500_000, (n) => count('f5', `{${'x '.repeat(n)}}:a`), 1],
  ['f5: quotes in a string', 5_000_000, (n) => count('f5', `"a${'""'.repeat(n)}"`), 1],
  [
    'f5: the rank of many phrases',
    50_000,
    (n) => ["SELECT length(rank || snippet(f5, 0, '', '', '', 4)) > 0 FROM f5(?)", 'a '.repeat(n)],
    1,
  ],
  [
    'f5: a long rank function',
    1_000_000,
    (n) => ["SELECT count(*) FROM f5('a') WHERE rank MATCH ?", `bm25('${'1'.repeat(n - 8)}')`],
    1,
    'parse error in rank function',
  ],
  ['f5: highlight of many hits', 300_000, (n) => onLongRow('f5', "highlight(f5, 0, '[', ']')", n), 1_800_000],
  [
    'f5: a long pattern of trigrams',
    50_000,
    (n) =>
      `CREATE VIRTUAL TABLE g USING fts5(x, tokenize = trigram); INSERT INTO g VALUES ('abc'); SELECT count(*) FROM g WHERE x LIKE '${'abc%'.repeat(n).slice(0, n)}'`,
    0,
  ],
  [
    'f5: a pattern of trigrams past its limit',
    1,
    (n) =>
      `CREATE VIRTUAL TABLE g USING fts5(x, tokenize = trigram); INSERT INTO g VALUES ('abc'); SELECT count(*) FROM g WHERE x LIKE '${'abc%'.repeat(n === 1 ? 1 : 2_000_000)}'`,
    1,
    'pattern too complex',
  ],
];
