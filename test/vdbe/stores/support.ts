import fc from 'fast-check';
import { JsonMarked } from '../../../src/functions/definition.js';
import { Workspace } from '../../../src/pager/workspace.js';
import { BINARY, NOCASE, RTRIM } from '../../../src/value/collation.js';
import { decodeText } from '../../../src/value/text.js';
import { makeInteger, makeReal, WholeReal } from '../../../src/value/value.js';
import { compareByKey } from '../../../src/vdbe/sort-key.js';
import { MemoryVfs } from '../../../src/vfs/memory.js';

export const binary = BINARY['UTF-8'];
export const ascending = { collation: binary, descending: false, nullsFirst: true };

/** A workspace, with a count of the temporary files that it has opened and of those still open. */
export function createWorkspace(budget = undefined) {
  const vfs = new MemoryVfs();
  const files = { opened: 0, open: 0 };
  const openTemporary = vfs.openTemporary.bind(vfs);
  vfs.openTemporary = () => {
    const file = openTemporary();
    const close = file.close.bind(file);
    files.opened++;
    files.open++;
    file.close = () => {
      files.open--;
      close();
    };
    return file;
  };
  const workspace = new Workspace(vfs);
  if (budget !== undefined) workspace.chosenBudget = budget;
  return { workspace, files };
}

export const budgets = fc.constantFrom(undefined, undefined, 0, 300, 2500);
export const collations = fc.constantFrom(binary, binary, NOCASE, NOCASE, RTRIM);
export const sortKeys = fc.record({ collation: collations, descending: fc.boolean(), nullsFirst: fc.boolean() });

const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 7 });
const prefixed = (texts) =>
  fc.tuple(fc.constantFrom('', 'a shared prefix', 'A SHARED prefix'), texts).map((parts) => parts.join(''));
const nearby = (centre) => fc.bigInt(centre - 4n, centre + 4n).map(makeInteger);
const bytesOf = (...bytes) =>
  fc.array(fc.constantFrom(...bytes), { maxLength: 6 }).map((list) => Uint8Array.from(list));

const few = fc.oneof(
  fc.integer({ min: -2, max: 3 }),
  fc.constantFrom(null, 'a', 'A', 'a ', 1.5, 2 ** 60, 2n ** 60n, 2n ** 60n + 1n),
  fc.constantFrom(-0, 0, 1).map((value) => new WholeReal(value)),
  fc.constant(Uint8Array.of(97)),
);

/** Each kind leads a sort or a hash down another path. */
const kinds = [
  few,
  fc.integer({ min: -3, max: 3 }),
  fc.integer(),
  fc.double({ noNaN: true }).map(makeReal),
  fc.oneof(nearby(2n ** 31n), nearby(-(2n ** 31n)), nearby(2n ** 53n), nearby(-(2n ** 62n)), fc.constant(-(2 ** 62))),
  prefixed(textOf('a', 'B', 'b', '_', ' ')),
  prefixed(textOf('a', 'A', 'é', 'Ā', '\ue000', '\uffff', '😀', '\u{10ffff}')),
  textOf('a', 'b', '\0').map((text) => `x\0${text}`),
  prefixed(bytesOf(0x61, 0x80, 0xa9, 0xc3, 0xff).map((bytes) => decodeText(bytes, 0, bytes.length, 'UTF-8'))),
  bytesOf(0, 1, 255),
];
export const anyValue = fc.oneof(...kinds);
const payload = fc.oneof(
  anyValue,
  fc.constantFrom('\ud800', 'x\udc00\ud800', '\ufeff\ufffd', 'é'.repeat(50)),
  fc.constantFrom('[1]', Uint8Array.of(1)).map((value) => new JsonMarked(value)),
);

/** Rows of `keyCount` keys and one more value. */
export function rowsOf(keyCount, maxLength) {
  return fc
    .array(fc.constantFrom(few, anyValue, ...kinds), { minLength: keyCount, maxLength: keyCount })
    .chain((columns) => fc.array(fc.tuple(...columns, payload), { maxLength, size: 'max' }));
}

export function keyedRows(minKeys, maxLength, keys = sortKeys) {
  return fc
    .array(keys, { minLength: minKeys, maxLength: 3 })
    .chain((keys) => fc.record({ keys: fc.constant(keys), rows: rowsOf(keys.length, maxLength) }));
}

export function comparer(keys) {
  return (left, right) => keys.reduce((order, key, at) => order || compareByKey(left[at], right[at], key), 0);
}

/** The VM's scratch array: longer than the row. */
export function scratch(row = []) {
  return [...row, 'stale', 'stale', 'stale'];
}

export function readAll(store, width, first = 'rewind', next = 'next', row = scratch()) {
  const rows = [];
  for (let more = store[first](row); more; more = store[next](row)) {
    rows.push(row.slice(0, width));
    row.fill('stale');
  }
  return rows;
}
