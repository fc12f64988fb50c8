/**
 * A segment is a b+tree of terms that never changes. Its root is in its row of `_segdir`; the other nodes are
 * consecutive blocks of `_segments`, leaves first. A term is written as how many bytes it shares with the one before,
 * the length of the rest, and the rest. In a leaf each is followed by its doclist's length and its doclist. An interior
 * node has its height and first child, then the terms that part its children, the first with no shared count.
 */
import type { SqlValue } from '../../value/value.js';
import { corruptIndexError, type ShadowTables } from '../shadow-tables.js';
import { ByteBuffer, binaryBytes, binaryString } from '../text/byte-buffer.js';
import { type Entry, putVarint, Reader, readDoclist, writeDoclist } from './doclist.js';

/** Terms as binary strings, in order, each with its entries. */
export type Terms = Generator<[term: string, entries: Entry[]], void>;

function sharedLength(left: string, right: string): number {
  let length = 0;
  while (length < left.length && left[length] === right[length]) length++;
  return length;
}

function readTerm(reader: Reader, previous: string, shared: number): string {
  if (shared > previous.length) throw corruptIndexError();
  return previous.slice(0, shared) + binaryString(reader.data, reader.skipBytes(), reader.at);
}

function readBlock(tables: ShadowTables, block: number): Reader {
  return new Reader(tables.run('select block from %_segments where blockid=?', block)[0]?.[0]);
}

/** The term `wanted`, all that start with it, or all from it onward. */
export function* readSegment(
  root: SqlValue,
  lastLeaf: SqlValue,
  tables: ShadowTables,
  direction: number,
  wanted: string,
  isPrefix: boolean | 'onward',
): Terms {
  let node = new Reader(root);
  let block = Number.POSITIVE_INFINITY;
  for (let height = node.size(); height > 0; height--) {
    block = node.size();
    for (let term = ''; node.at < node.data.length; block++) {
      term = readTerm(node, term, term ? node.size() : 0);
      if (term > wanted) break;
    }
    node = readBlock(tables, block);
    if (node.size() !== height - 1) throw corruptIndexError();
  }
  // A leaf's height, which is 0, doubles as its first term's shared count.
  node.at = 0;
  for (;;) {
    let term = '';
    // After a term that falls short, any that share more with it than `wanted` does fall short too.
    let matched = Number.POSITIVE_INFINITY;
    while (node.at < node.data.length) {
      const shared = node.size();
      if (shared > matched) node.skipBytes();
      else term = readTerm(node, term, shared);
      const start = node.skipBytes();
      if (shared > matched) continue;
      if (term < wanted) matched = sharedLength(term, wanted);
      else if (isPrefix ? isPrefix === 'onward' || term.startsWith(wanted) : term === wanted) {
        matched = Number.POSITIVE_INFINITY;
        yield [term, readDoclist(node.data, start, node.at, direction)];
      } else return;
    }
    if (!isPrefix || !(++block <= Number(lastLeaf))) return;
    node = readBlock(tables, block);
  }
}

function putTerm(node: ByteBuffer, previous: string, term: string, withShared: boolean): void {
  const shared = sharedLength(previous, term);
  if (withShared) putVarint(node, shared);
  putVarint(node, term.length - shared);
  node.append(binaryBytes(term), shared, term.length);
}

/** Stores blocks from `first` on. Returns the last four columns of its row in `_segdir`, unless there are no terms. */
export function writeSegment(
  terms: Terms,
  first: number,
  tables: ShadowTables,
  direction: number,
  nodeSize: number,
): SqlValue[] | undefined {
  const node = new ByteBuffer();
  const doclist = new ByteBuffer();
  let next = first;
  let previous = '';
  let separators: string[] = [];
  let leafBytes = 0;
  const store = (): void => {
    tables.run('insert into %_segments values(?,?)', next++, node.copy());
    node.length = 0;
    previous = '';
  };
  // Two lengths take four bytes or so.
  const overflows = (term: string, extra: number): boolean =>
    previous !== '' && node.length + term.length + extra + 4 > nodeSize;

  for (const [term, entries] of terms) {
    if (term <= previous) throw corruptIndexError();
    doclist.length = 0;
    writeDoclist(doclist, entries, direction);
    if (overflows(term, doclist.length)) {
      separators.push(term.slice(0, sharedLength(previous, term) + 1));
      leafBytes += node.length;
      store();
    }
    putTerm(node, previous, term, true);
    putVarint(node, doclist.length);
    node.append(doclist.data, 0, doclist.length);
    previous = term;
  }
  leafBytes += node.length;
  if (next === first) return leafBytes > 0 ? [0, 0, `0 ${leafBytes}`, node.copy()] : undefined;

  const lastLeaf = next;
  for (let height = 1, child = first; separators.length > 0; height++) {
    const begin = (): void => {
      store();
      putVarint(node, height);
      putVarint(node, child++);
    };
    const higher: string[] = [];
    begin();
    for (const separator of separators) {
      if (overflows(separator, 0)) {
        higher.push(separator);
        begin();
      } else {
        putTerm(node, previous, separator, previous !== '');
        previous = separator;
        child++;
      }
    }
    separators = higher;
  }
  return [first, lastLeaf, `${next - 1} ${leafBytes}`, node.copy()];
}
