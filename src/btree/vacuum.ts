/**
 * Auto-vacuum: pages at the end of the file move into free ones, so that the file can be cut short. Roots cannot
 * move that way, since the schema names them, so they are kept together at the front.
 */
import { HeaderOffset } from '../pager/header.js';
import type { Page } from '../pager/page.js';
import { readUint32, writeUint32 } from '../value/bytes.js';
import { overflowOffset } from './cell.js';
import { allocatePage, appendPage, freePage, keepFreePages, listFreePages, takeFreePage } from './free-list.js';
import { cellCount, cellOffset, childAt, isLeaf, loadNode, setChild } from './node.js';
import { auditNode, editNode } from './node-space.js';
import { adoptAll, isReservedPage, type PointerEntry, Role, readPointer, writePointer } from './pointer-map.js';
import { damage, type Store } from './store.js';

/** Going through this many entries of the free list costs about as much as looking for one page in it. */
const ENTRIES_PER_SEARCH = 64;
const MOST_TRUNKS_SEARCHED = 8;

/** Makes the parent of page `from` point to page `to`. */
function redirect(store: Store, { role, parent }: PointerEntry, from: number, to: number): void {
  if (role === Role.LaterOverflow) {
    const link = store.getPlainPage(parent);
    if (readUint32(link.data, 0) === from) {
      store.pager.write(link);
      writeUint32(link.data, 0, to);
      return;
    }
  } else {
    const node = loadNode(store, parent);
    editNode(store, node, 0);
    const count = cellCount(node);
    for (let index = 0; role === Role.Child && !isLeaf(node) && index <= count; index++) {
      if (childAt(node, index) !== from) continue;
      setChild(node, index, to);
      return;
    }
    for (let index = 0; role === Role.FirstOverflow && index < count; index++) {
      const overflow = overflowOffset(store, node.checked, node.data, cellOffset(node, index));
      if (overflow === 0 || readUint32(node.data, overflow) !== from) continue;
      writeUint32(node.data, overflow, to);
      return;
    }
  }
  throw damage(from, 'not where the pointer map says');
}

/** Moves a page into a writable one, and mends all that points to it and back. No cursor may be open. */
function movePage(store: Store, from: number, entry: PointerEntry, target: Page): void {
  const isNode = entry.role === Role.Root || entry.role === Role.Child;
  const source = isNode ? loadNode(store, from) : store.getPlainPage(from);
  if (isNode) auditNode(store, source);
  if (entry.role !== Role.Root) redirect(store, entry, from, target.number);
  target.data.set(source.data);
  target.checked = source.checked;
  target.forgetDirectory();
  target.freeBytes = source.freeBytes;
  source.checked = 0;
  writePointer(store, target.number, entry.role, entry.parent);
  if (isNode) adoptAll(store, target);
  else if (readUint32(target.data, 0) !== 0) {
    writePointer(store, readUint32(target.data, 0), Role.LaterOverflow, target.number);
  }
}

function readMovable(store: Store, pageNumber: number): PointerEntry {
  const entry = readPointer(store, pageNumber);
  if (entry.role === Role.Root || entry.role === Role.Free) throw damage(pageNumber, 'wrong in the pointer map');
  return entry;
}

/** A free page, made writable. It may have been a trunk, whose content a rollback needs. */
function claim(store: Store, pageNumber: number): Page {
  if (readPointer(store, pageNumber).role !== Role.Free) throw damage(pageNumber, 'both free and in use');
  const page = store.getPlainPage(pageNumber);
  store.pager.write(page);
  return page;
}

function previousDataPage(store: Store, pageNumber: number): number {
  let previous = pageNumber - 1;
  while (isReservedPage(store, previous)) previous--;
  return previous;
}

/** Makes a page needless, using only the start of the free list. False if the page is further down that list. */
function vacate(store: Store, pageNumber: number): boolean {
  store.pager.trim();
  if (readPointer(store, pageNumber).role === Role.Free) return takeFreePage(store, pageNumber, MOST_TRUNKS_SEARCHED);
  movePage(store, pageNumber, readMovable(store, pageNumber), claim(store, allocatePage(store).number));
  return true;
}

/**
 * Takes up to `wanted` free pages out of the file. A few are taken one by one. Otherwise the whole free list is sorted,
 * which puts the pages that later calls will look for at its start.
 */
export function shrinkFile(store: Store, wanted: number): void {
  const pager = store.pager;
  const freePages = store.readHeader(HeaderOffset.FreePages);
  if (freePages === 0) return;
  store.saveCursors();
  let last = previousDataPage(store, pager.pageCount + 1);
  let removed = 0;
  if (wanted * ENTRIES_PER_SEARCH < freePages) {
    for (; removed < wanted && vacate(store, last); removed++) last = previousDataPage(store, last);
  }
  if (removed < wanted) {
    const free = listFreePages(store);
    let low = 0;
    let high = free.length;
    for (; removed < wanted && low < high; removed++, last = previousDataPage(store, last)) {
      pager.trim();
      if (free[high - 1] === last) high--;
      else movePage(store, last, readMovable(store, last), claim(store, free[low++]));
    }
    keepFreePages(store, free.subarray(low, high));
  }
  pager.truncate(last);
}

/** Clears the page after the last root, and returns it writable. */
export function allocateRoot(store: Store): Page {
  const pager = store.pager;
  let root = store.readHeader(HeaderOffset.LargestRootPage) + 1;
  if (root > pager.pageCount + 1) throw damage(1, 'largest root page out of range');
  while (isReservedPage(store, root)) root++;
  let page: Page;
  if (root > pager.pageCount) page = appendPage(store);
  else if (readPointer(store, root).role === Role.Free) {
    if (!takeFreePage(store, root)) throw damage(root, 'wrong in the pointer map');
    page = claim(store, root);
  } else {
    store.saveCursors();
    const entry = readMovable(store, root);
    const target = allocatePage(store);
    movePage(store, root, entry, target);
    page = pager.get(root);
    pager.write(page);
  }
  page.data.fill(0);
  writePointer(store, root, Role.Root, 0);
  store.writeHeader(HeaderOffset.LargestRootPage, root);
  return page;
}

/** Frees an emptied root, and fills its place with the last one. Returns that root's old number, or 0. */
export function releaseRoot(store: Store, rootPage: number): number {
  const last = store.readHeader(HeaderOffset.LargestRootPage);
  const entry = readPointer(store, last);
  if (rootPage > last || entry.role !== Role.Root) throw damage(1, 'largest root page out of range');
  if (rootPage !== last) {
    store.saveCursors();
    const target = store.pager.get(rootPage);
    store.pager.write(target);
    movePage(store, last, entry, target);
  }
  freePage(store, store.pager.get(last));
  store.writeHeader(HeaderOffset.LargestRootPage, previousDataPage(store, last));
  return rootPage === last ? 0 : last;
}
