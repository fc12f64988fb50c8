/**
 * Damage can give a page two owners: two trees, or a tree and the free list. Nothing on the page shows it, and writing
 * for one owner would destroy the other's rows. So before its first write a connection follows the file's pointers,
 * breadth first, for a fixed number of reads. That covers a small file whole, and the upper nodes of a large one,
 * which name all the leaves.
 */

import { HeaderOffset } from '../pager/header.js';
import { tidy } from '../pager/page-store.js';
import { readUint32 } from '../value/bytes.js';
import { overflowOffset } from './cell.js';
import { Cursor } from './cursor.js';
import { FIRST_LEAF, LEAF_COUNT, trunkCapacity } from './free-list.js';
import { cellCount, cellOffset, childAt, isLeaf, loadNode } from './node.js';
import type { Store } from './store.js';

const MOST_READS = 256;
const ROOT_PAGE_COLUMN = 3;

type Visit = (pageNumber: number) => void;

/** At the start of a write transaction, settles `Pager.sharedPage`. Pages that cannot be read are passed over. */
export function lookForSharedPage(store: Store): void {
  const { pager } = store;
  if (pager.sharedPage === 0) return;
  pager.sharedPage = 0;
  if (pager.pageCount === 0) return;
  const owned = new Uint8Array((pager.pageCount >>> 3) + 1);
  const queue: (() => void)[] = [];
  const claim = (pageNumber: number, visit?: Visit): void => {
    if (!(pageNumber >= 1 && pageNumber <= pager.pageCount)) return;
    const bit = 1 << (pageNumber & 7);
    if (owned[pageNumber >>> 3] & bit) pager.sharedPage = pageNumber;
    else if (visit !== undefined && queue.length < MOST_READS) queue.push(() => visit(pageNumber));
    owned[pageNumber >>> 3] |= bit;
  };
  const visitLink: Visit = (pageNumber) => claim(readUint32(pager.get(pageNumber).data, 0), visitLink);
  const visitTrunk: Visit = (pageNumber) => {
    const { data } = pager.get(pageNumber);
    const leaves = Math.min(readUint32(data, LEAF_COUNT), trunkCapacity(store));
    for (let leaf = 0; leaf < leaves; leaf++) claim(readUint32(data, FIRST_LEAF + 4 * leaf));
    claim(readUint32(data, 0), visitTrunk);
  };
  const visitNode: Visit = (pageNumber) => {
    const node = loadNode(store, pageNumber);
    const count = cellCount(node);
    for (let index = 0; !isLeaf(node) && index <= count; index++) claim(childAt(node, index), visitNode);
    for (let index = 0; index < count; index++) {
      const overflow = overflowOffset(store, node.checked, node.data, cellOffset(node, index));
      if (overflow !== 0) claim(readUint32(node.data, overflow), visitLink);
    }
  };
  claim(1, visitNode);
  const schema = new Cursor(store, 1, null);
  tidy(() => {
    if (store.readHeader(HeaderOffset.FreePages) > 0) claim(store.readHeader(HeaderOffset.FirstFreeTrunk), visitTrunk);
    for (let more = schema.first(); more; more = schema.next())
      claim(Number(schema.column(ROOT_PAGE_COLUMN)), visitNode);
  });
  schema.close();
  for (const visit of queue) tidy(visit);
}
