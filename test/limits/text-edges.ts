/** The small languages inside values, and every function on a text that takes much of the heap. */
import { type Edge, list, nest } from './edge.js';

const PATH_TOO_DEEP = 'JSON path too deep';

function members(count: number): string {
  return `{${list(count, (i) => `"k${i}":1`)}}`;
}

/** Arrays in arrays, each with a header of five bytes. */
function nestedJsonb(depth: number): Uint8Array {
  const view = new DataView(new ArrayBuffer(5 * depth));
  for (let level = 0; level < depth; level++) {
    view.setUint8(5 * level, 0xeb);
    view.setUint32(5 * level + 1, 5 * (depth - level - 1));
  }
  return new Uint8Array(view.buffer);
}

export const FORMAT_EDGES: readonly Edge[] = [
  ['JSONB', 1000, (n) => ['SELECT length(json(?))', nestedJsonb(n)], 2000, 'JSON nested too deep'],
  [
    'deep JSONB in other functions',
    25_000,
    (n) => [
      "SELECT (SELECT count(*) FROM json_tree(?1)) + json_valid(?1, 8) + length(jsonb_remove(?1, '$[1]')) / length(?1)",
      nestedJsonb(n),
    ],
    25_001,
  ],
  ['JSON arrays', 1000, (n) => ['SELECT length(json(?))', nest(n, '[', '', ']')], 2000, 'malformed JSON'],
  ['JSON5 objects', 1000, (n) => ['SELECT length(json(jsonb(?)))', nest(n, '{a:', '1', ',}')], 6001, 'malformed JSON'],
  [
    'a JSON tree',
    1000,
    (n) => ['SELECT max(length(fullkey)) FROM json_tree(?)', nest(n, '[', '', ']')],
    2998,
    'malformed JSON',
  ],
  [
    'a deep JSON patch',
    1000,
    (n) => ["SELECT length(json_patch('{}', ?))", nest(n, '{"a":', '1', '}')],
    6001,
    'malformed JSON',
  ],
  [
    'a JSON path of keys',
    1000,
    (n) => ["SELECT length(json_set('{}', ?, 1))", `$${'.a'.repeat(n)}`],
    6001,
    PATH_TOO_DEEP,
  ],
  [
    'a JSON path of indexes',
    1000,
    (n) => ["SELECT length(json_insert('[]', ?, 1))", `$${'[#]'.repeat(n)}`],
    2001,
    PATH_TOO_DEEP,
  ],
  ['a JSON path that finds nothing', 5_000_000, (n) => ["SELECT '{}' ->> ?", `$${'.a'.repeat(n)}`], null],
  ['a long key in a JSON path', 5_000_000, (n) => ['SELECT \'{"a":1}\' ->> ?', `$."${'\\n'.repeat(n)}"`], null],
  ['a long escaped key among many', 20_000, (n) => `SELECT '${members(n)}' ->> '$."${'\\n'.repeat(n)}"' IS NULL`, 1],
  ['a long index in a JSON path', 5_000_000, (n) => ["SELECT '[]' ->> ?", `$[${'9'.repeat(n)}]`], null],
  ['JSON5 comments', 2_000_000, (n) => ['SELECT json(?)', `{${'/**/'.repeat(n)}a${'/**/'.repeat(n)}:1}`], '{"a":1}'],
  ['digits in JSON', 5_000_000, (n) => ["SELECT ? ->> '$' > 0", '1'.repeat(n)], 1],
  ['hexadecimal digits in JSON', 5_000_000, (n) => ["SELECT ? ->> '$'", `0x${'0'.repeat(n)}1`], 1],
  ['a wide JSON patch', 3000, (n) => ["SELECT count(*) FROM json_each(json_patch('{}', ?))", members(n)], 3000],
  [
    'a LIKE pattern',
    50_000,
    (n) => `SELECT '${'a'.repeat(2000)}' LIKE '${'%a'.repeat(n).slice(0, n - 1)}b'`,
    0,
    'LIKE or GLOB pattern too complex',
  ],
  ['a GLOB pattern', 50_000, (n) => ["SELECT 'a' GLOB ?", '['.repeat(n)], 0, 'LIKE or GLOB pattern too complex'],
  [
    'date modifiers',
    999,
    (n) => `SELECT date('2000-01-01', ${list(n, () => "'+1 day'")})`,
    '2002-09-26',
    'too many arguments',
  ],
  ['digits in a date', 5_000_000, (n) => ['SELECT time(?)', `12:00:00.${'0'.repeat(n)}`], '12:00:00'],
  ['spaces in a date', 5_000_000, (n) => ['SELECT date(?)', `2000-01-01${' '.repeat(n)}x`], null],
  ['spaces in a time', 5_000_000, (n) => ['SELECT date(?)', `12:00${' '.repeat(n)}x`], null],
  ['spaces in a modifier', 5_000_000, (n) => ["SELECT date('2000-01-01', ?)", `+1${' '.repeat(n)}x`], null],
  ['digits in a modifier', 5_000_000, (n) => ["SELECT date('2000-01-01', ?)", `+${'0'.repeat(n)}1 day`], '2000-01-02'],
  ['flags of printf', 5_000_000, (n) => ['SELECT printf(?, 1)', `%${'-'.repeat(n)}d`], '1'],
  [
    'digits of a number',
    5_000_000,
    (n) => ['SELECT (?1 + 0 > 0) + (CAST(?1 AS INT) > 0) + (round(?1) > 0)', '1'.repeat(n)],
    3,
  ],
  [
    'zeros of a number',
    5_000_000,
    (n) => ['SELECT CAST(? AS NUMERIC)', `${'0'.repeat(n)}1.${'0'.repeat(n)}${' '.repeat(n)}x`],
    1,
  ],
  ['a blob', 1_000_000_000, (n) => `SELECT length(zeroblob(${n}))`, 1_000_000_000, 'string or blob too big'],
];

const NO_MEMORY = 'out of memory';
const MILLION = 1_000_000;

/** An expression of `x`, which is the piece repeated to the given length. */
function onText(expression: string, piece: string, millions: number, answer: unknown): Edge {
  const input = (size: number): [string, string] => [`SELECT ${expression} FROM (SELECT ? AS x)`, piece.repeat(size)];
  return [`${expression} of ${JSON.stringify(piece)}`, (millions * MILLION) / piece.length, input, answer];
}

function onRows(expression: string, rows: number, answer: unknown): Edge {
  return [
    expression,
    rows,
    (n) => `SELECT max(length(x)) FROM (SELECT ${expression} AS x FROM generate_series(1, ${n}))`,
    answer,
  ];
}

/** Works at a size that fits, and is refused at one that could never. */
function outgrowing(expression: (size: number) => string, answer: number): Edge {
  return [expression(400), 1, (n) => `SELECT length(${expression(n === 1 ? 1 : 400)})`, answer, NO_MEMORY];
}

export const LONG_TEXT_EDGES: readonly Edge[] = [
  onRows('group_concat(value)', 4 * MILLION, 30_888_895),
  onRows("string_agg('a', substr('--', value % 2 + 1))", 4 * MILLION, 9_999_999),
  onRows('json_group_array(value)', 3 * MILLION, 22_888_897),
  onRows('json_group_object(value, 1)', 2 * MILLION, 22_888_897),
  ['a median', 12 * MILLION, (n) => `SELECT median(value) FROM generate_series(1, ${n})`, 6_000_000.5],
  onText("length(replace(x, 'a', 'bb'))", 'a', 10, 20 * MILLION),
  onText("length(replace(x, CAST(x'c3' AS TEXT), ''))", 'é', 5, 5 * MILLION),
  onText('length(quote(x))', "'", 10, 20 * MILLION + 2),
  onText('length(unistr_quote(x))', '\n', 3, 18 * MILLION + 10),
  onText('length(unistr(x))', '\\0041', 20, 4 * MILLION),
  onText('length(json_quote(x))', '"', 5, 10 * MILLION + 2),
  onText("length(json_set('{}', '$.a', x))", '"', 5, 10 * MILLION + 8),
  onText('length(upper(x))', 'aé', 10, 10 * MILLION),
  onText('length(lower(x))', 'Aé', 10, 10 * MILLION),
  onText('length(unhex(hex(x)))', 'a', 15, 15 * MILLION),
  onText("length(unhex('', x))", 'ab', 10, 0),
  onText("length(trim(x, 'ab'))", 'ab', 20, 0),
  onText("trim('a', x)", 'ab', 10, ''),
  onText('length(substr(x, 2, -1) || substr(x, -3))', 'a😀', 15, 4),
  onText("instr(CAST(x AS BLOB), x'00')", 'a', 20, 0),
  onText('length(printf(x))', 'a%%', 9, 6 * MILLION),
  onText("length(printf('%!5w', x))", '"', 10, 20 * MILLION),
  onText("length(strftime(x, '2000-01-01'))", '%d', 10, 10 * MILLION),
  onText("x LIKE '%b'", 'a', 20, 0),
  onText("json_array_length('[' || x || '1]')", '1,', 20, 10 * MILLION + 1),
  onText("length(json_pretty('[' || x || '1]', ''))", '1,', 10, 15 * MILLION + 5),
  onText("length(concat_ws('-', x, x))", 'a', 15, 30 * MILLION + 1),
  onText('count(DISTINCT x COLLATE nocase)', 'Aé', 10, 1),
  onText('date(x) IS NULL AND date(0, x) IS NULL', 'Aé', 10, 1),
  onText("length(CAST(CAST(x AS BLOB) || x'ff' AS TEXT))", 'é', 10, 10 * MILLION + 1),
  ['digits in groups', 10 * MILLION, (n) => `SELECT length(printf('%,.${n}d', 1))`, 13_333_333],
  outgrowing((n) => `printf('%${n}000000d', 1)`, MILLION),
  outgrowing((n) => `printf('%.${n}000000c', '€')`, MILLION),
  outgrowing((n) => `printf('%.${n}000000f', 1)`, MILLION + 2),
  outgrowing((n) => `printf('%,.${n}000000d', 1)`, 1_333_333),
  outgrowing((n) => `hex(zeroblob(${n}00000 * 3))`, 600_000),
  outgrowing((n) => `CAST(zeroblob(${n}000000) AS TEXT) || 'a'`, 0),
  outgrowing((n) => `replace(printf('%${n}000c', ' '), ' ', printf('%1000c', '€'))`, MILLION),
  outgrowing((n) => `(SELECT group_concat(printf('%1000d', value)) FROM generate_series(1, ${n}000))`, 1_000_999),
  outgrowing((n) => `(SELECT group_concat(printf('%1000d€', value)) FROM generate_series(1, ${n}000))`, 1_001_999),
  outgrowing(
    (n) => `(WITH c(x) AS (SELECT '€' UNION ALL SELECT x || x FROM c WHERE length(x) < ${n}e6) SELECT max(x) FROM c)`,
    2 ** 20,
  ),
  outgrowing((n) => `json_pretty('[[1]]', printf('%${n}00000c', ' '))`, 400_009),
];
