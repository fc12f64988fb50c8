/**
 * Unused pages form a chain of trunks, which starts in the file's header. A trunk holds the number of the next, a
 * count, and that many numbers of leaves, whose content means nothing.
 */
import { HeaderOffset } from '../pager/header.js';
import type { Page } from '../pager/page.js';
import { readUint32, writeUint32 } from '../value/bytes.js';
import { isMapPage, isReservedPage, Role, writePointer } from './pointer-map.js';
import { damage, type Store } from './store.js';

export const LEAF_COUNT = 4;
export const FIRST_LEAF = 8;
/** Old releases of SQLite take a trunk that uses its last slots for damage. */
const UNUSED_SLOTS = 6;

export function trunkCapacity(store: Store): number {
  return (store.usableSize >> 2) - 2;
}

function checkNumber(store: Store, pageNumber: number): number {
  if (pageNumber < 2 || pageNumber > store.pager.pageCount || isReservedPage(store, pageNumber)) {
    throw damage(pageNumber, 'cannot be a free page');
  }
  return pageNumber;
}

function loadTrunk(store: Store, pageNumber: number): Page {
  const trunk = store.getPlainPage(checkNumber(store, pageNumber));
  if (readUint32(trunk.data, LEAF_COUNT) > trunkCapacity(store)) throw damage(pageNumber, 'too many free leaves');
  return trunk;
}

function countFreePages(store: Store): number {
  const count = store.readHeader(HeaderOffset.FreePages);
  if (count >= store.pager.pageCount) throw damage(1, 'too many free pages');
  return count;
}

/** A zeroed writable page at the end of the file. */
export function appendPage(store: Store): Page {
  const page = store.pager.append();
  return isMapPage(store, page.number) ? store.pager.append() : page;
}

/** A zeroed writable page. The caller records it in the pointer map. */
export function allocatePage(store: Store): Page {
  const pager = store.pager;
  const freePages = countFreePages(store);
  if (freePages === 0) return appendPage(store);
  const trunk = loadTrunk(store, store.readHeader(HeaderOffset.FirstFreeTrunk));
  const data = trunk.data;
  const leaves = readUint32(data, LEAF_COUNT);
  const taken = leaves === 0 ? trunk.number : checkNumber(store, readUint32(data, FIRST_LEAF));
  const next = leaves === 0 ? readUint32(data, 0) : trunk.number;
  if (next === taken || leaves >= freePages) throw damage(trunk.number, 'free list longer than its count');
  store.writeHeader(HeaderOffset.FreePages, freePages - 1);
  pager.write(trunk);
  if (leaves === 0) {
    store.writeHeader(HeaderOffset.FirstFreeTrunk, next);
    data.fill(0);
    return trunk;
  }
  // First in, first out: pages freed in ascending order are used again in that order.
  data.copyWithin(FIRST_LEAF, FIRST_LEAF + 4, FIRST_LEAF + 4 * leaves);
  writeUint32(data, LEAF_COUNT, leaves - 1);
  const page = pager.reuse(taken);
  if (page.pins !== 0) throw damage(taken, 'both free and in use');
  return page;
}

function addToFreeList(store: Store, pageNumber: number): void {
  const pager = store.pager;
  const freePages = countFreePages(store);
  const first = freePages === 0 ? 0 : store.readHeader(HeaderOffset.FirstFreeTrunk);
  if (first === pageNumber) throw damage(pageNumber, 'freed twice');
  const trunk = freePages === 0 ? null : loadTrunk(store, first);
  const leaves = trunk === null ? 0 : readUint32(trunk.data, LEAF_COUNT);
  store.writeHeader(HeaderOffset.FreePages, freePages + 1);
  if (trunk !== null && leaves < trunkCapacity(store) - UNUSED_SLOTS) {
    pager.write(trunk);
    writeUint32(trunk.data, LEAF_COUNT, leaves + 1);
    writeUint32(trunk.data, FIRST_LEAF + 4 * leaves, pageNumber);
    return;
  }
  const page = store.getPlainPage(pageNumber);
  pager.write(page);
  writeUint32(page.data, 0, first);
  writeUint32(page.data, LEAF_COUNT, 0);
  store.writeHeader(HeaderOffset.FirstFreeTrunk, pageNumber);
}

export function freePage(store: Store, page: Page): void {
  checkNumber(store, page.number);
  if (page.pins !== 0) throw damage(page.number, 'used twice');
  page.checked = 0;
  if (store.secureDelete === 1) {
    store.pager.write(page);
    page.data.fill(0);
  }
  writePointer(store, page.number, Role.Free, 0);
  addToFreeList(store, page.number);
}

/** Takes a page off the list. False if it is not within the first `mostTrunks` trunks. */
export function takeFreePage(store: Store, pageNumber: number, mostTrunks = Number.POSITIVE_INFINITY): boolean {
  const { pager } = store;
  const freePages = countFreePages(store);
  let previous = 1;
  let next = store.readHeader(HeaderOffset.FirstFreeTrunk);
  for (let trunks = 0, seen = 0; trunks < mostTrunks && seen < freePages; trunks++) {
    pager.trim();
    const trunk = loadTrunk(store, next);
    const { data } = trunk;
    const leaves = Array.from({ length: readUint32(data, LEAF_COUNT) }, (_, at) =>
      readUint32(data, FIRST_LEAF + 4 * at),
    );
    const at = leaves.indexOf(pageNumber);
    seen += 1 + leaves.length;
    if (seen > freePages) throw damage(next, 'free list longer than its count');
    next = readUint32(data, 0);
    if (at >= 0) {
      pager.write(trunk);
      data.copyWithin(FIRST_LEAF + 4 * at, FIRST_LEAF + 4 * (at + 1), FIRST_LEAF + 4 * leaves.length);
      writeUint32(data, LEAF_COUNT, leaves.length - 1);
      store.writeHeader(HeaderOffset.FreePages, freePages - 1);
      return true;
    }
    if (trunk.number === pageNumber) {
      const link = pager.get(previous);
      pager.write(link);
      writeUint32(link.data, previous === 1 ? HeaderOffset.FirstFreeTrunk : 0, next);
      store.writeHeader(HeaderOffset.FreePages, freePages - 1 - leaves.length);
      for (const leaf of leaves) addToFreeList(store, checkNumber(store, leaf));
      return true;
    }
    previous = trunk.number;
  }
  return false;
}

/** Every free page, in ascending order. */
export function listFreePages(store: Store): Uint32Array {
  const pages = new Uint32Array(countFreePages(store));
  let count = 0;
  for (let next = store.readHeader(HeaderOffset.FirstFreeTrunk); count < pages.length; ) {
    store.pager.trim();
    const data = loadTrunk(store, next).data;
    const leaves = readUint32(data, LEAF_COUNT);
    if (count + leaves >= pages.length) throw damage(next, 'free list longer than its count');
    pages[count++] = next;
    for (let leaf = 0; leaf < leaves; leaf++) {
      pages[count++] = checkNumber(store, readUint32(data, FIRST_LEAF + 4 * leaf));
    }
    next = readUint32(data, 0);
  }
  pages.sort();
  for (let index = 1; index < count; index++) {
    if (pages[index] === pages[index - 1]) throw damage(pages[index], 'freed twice');
  }
  return pages;
}

/** Makes the free list consist of `pages`, all of which are on it now. The last of them come first in it. */
export function keepFreePages(store: Store, pages: Uint32Array): void {
  store.writeHeader(HeaderOffset.FirstFreeTrunk, 0);
  store.writeHeader(HeaderOffset.FreePages, 0);
  for (const pageNumber of pages) {
    store.pager.trim();
    addToFreeList(store, pageNumber);
  }
}
