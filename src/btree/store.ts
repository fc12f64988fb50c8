/** What every tree in one file shares: the pager, the sizes that follow from its pages, settings and work space. */
import { HeaderOffset } from '../pager/header.js';
import type { Page } from '../pager/page.js';
import type { Pager } from '../pager/pager.js';
import { readUint32, writeUint32 } from '../value/bytes.js';
import { corruptError, type SqliteError } from '../value/errors.js';
import { RecordWriter } from '../value/record.js';
import type { Encoding } from '../value/text.js';
import { TreeState } from './tree-state.js';

/** A buffer up to this size is kept for the next large payload. */
const RETAINED_BUFFER_SIZE = 1 << 20;

export const NO_BYTES: Uint8Array = new Uint8Array(0);

export function damage(pageNumber: number, problem: string): SqliteError {
  return corruptError(`page ${pageNumber}: ${problem}`);
}

export class Store {
  encoding: Encoding = 'UTF-8';
  /** As the pragma: 1 zeroes all that is deleted, and 2 only where that costs no extra write. */
  secureDelete: 0 | 1 | 2 = 0;
  usableSize = 0;
  /** The largest payloads that need no overflow page. */
  maximumTableLocal = 0;
  maximumIndexLocal = 0;
  /** The least that an overflowing payload keeps in its cell. */
  minimumLocal = 0;
  /** Valid after `loadSettings`. */
  hasPointerMap = false;
  readonly writer = new RecordWriter();
  private settingsGeneration = -1;
  private readonly trees = new Map<number, TreeState>();
  private buffer = NO_BYTES;

  constructor(readonly pager: Pager) {}

  /** Every open cursor keeps its key, unpins its pages, and seeks again on its next use. */
  saveCursors(): void {
    for (const tree of this.trees.values()) tree.saveAllBut(null);
  }

  /** Undoing a change is a change too. */
  noteRollback(since: number): void {
    for (const tree of this.trees.values()) if (tree.changedAt > since) tree.noteChange();
  }

  treeAt(rootPage: number): TreeState {
    let tree = this.trees.get(rootPage);
    if (tree === undefined) {
      tree = new TreeState();
      this.trees.set(rootPage, tree);
    }
    return tree;
  }

  loadSizes(): void {
    const usable = this.pager.usableSize;
    if (usable === this.usableSize) return;
    this.usableSize = usable;
    this.maximumTableLocal = usable - 35;
    this.maximumIndexLocal = ((((usable - 12) * 64) / 255) | 0) - 23;
    this.minimumLocal = ((((usable - 12) * 32) / 255) | 0) - 23;
  }

  /** Brings up to date what writing needs to know of the header. */
  loadSettings(): void {
    if (this.settingsGeneration !== this.pager.generation) this.readSettings();
  }

  private readSettings(): void {
    this.loadSizes();
    this.hasPointerMap = this.readHeader(HeaderOffset.LargestRootPage) !== 0;
    this.writer.compactIntegers = this.readHeader(HeaderOffset.SchemaFormat) >= 4;
    this.settingsGeneration = this.pager.generation;
  }

  readHeader(offset: HeaderOffset): number {
    return this.pager.pageCount === 0 ? 0 : readUint32(this.pager.get(1).data, offset);
  }

  writeHeader(offset: HeaderOffset, value: number): void {
    const page = this.pager.get(1);
    this.pager.write(page);
    writeUint32(page.data, offset, value);
    if (offset === HeaderOffset.LargestRootPage || offset === HeaderOffset.SchemaFormat) this.readSettings();
  }

  /** A page that is no node: of an overflow chain, the free list or the pointer map. */
  getPlainPage(pageNumber: number): Page {
    if (pageNumber < 2 || pageNumber > this.pager.pageCount) throw damage(pageNumber, 'no such page');
    const page = this.pager.get(pageNumber);
    if (page.checked !== 0) throw damage(pageNumber, 'used twice');
    return page;
  }

  /** Room for a whole payload, valid until the next call. */
  payloadBuffer(size: number): Uint8Array {
    if (size > RETAINED_BUFFER_SIZE) return new Uint8Array(size);
    if (size > this.buffer.length) this.buffer = new Uint8Array(Math.min(2 * size, RETAINED_BUFFER_SIZE));
    return this.buffer;
  }
}
