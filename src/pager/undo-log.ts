/**
 * The page images that a stack of savepoints would restore.
 *
 * Each savepoint starts a new epoch, and a page carries the epoch of its last change. So a page has an image for the
 * top savepoint exactly when its epoch is no older than that savepoint's. Images past its share go to a temporary file.
 */
import { SqliteError } from '../value/errors.js';
import type { VfsFile } from '../vfs/vfs.js';
import { readWhole, writeWhole } from '../vfs/whole-io.js';
import type { Page } from './page.js';
import { allocate } from './page-cache.js';
import { PageTable } from './page-table.js';
import { Share, type Workspace } from './workspace.js';

/** An image is rarely read again, so more memory than this would gain little. */
const USEFUL_BYTES = 4 << 20;
const LARGEST_BLOCK = 1 << 17;

class Savepoint {
  epoch = 0;
  pageCount = 0;
  firstImage = 0;
}

class Image {
  pageNumber = 0;
  /** The page's epoch before the change. */
  epoch = 0;
  /** Null once the bytes are in the file, at `slot`. */
  data: Uint8Array | null = null;
  slot = 0;
}

export class UndoLog {
  height = 0;
  /** Objects in both lists outlive their use, so that a statement's savepoint allocates nothing. */
  private readonly savepoints: Savepoint[] = [];
  private readonly images: Image[] = [];
  private imageCount = 0;
  private readonly buffers: Uint8Array[] = [];
  private readonly share: Share;
  private file: VfsFile | null = null;
  private slotCount = 0;
  private readonly freeSlots: number[] = [];
  private evictedEpochs: PageTable | null = null;

  /** What is overwritten in a database that `isInMemory` never reaches a disk. */
  constructor(
    private readonly pageSize: number,
    workspace: Workspace,
    private readonly isInMemory: boolean,
  ) {
    this.share = new Share(workspace);
  }

  open(epoch: number, pageCount: number): void {
    if (this.height === this.savepoints.length) this.savepoints.push(new Savepoint());
    const savepoint = this.savepoints[this.height++];
    savepoint.epoch = epoch;
    savepoint.pageCount = pageCount;
    savepoint.firstImage = this.imageCount;
  }

  pageCountAt(index: number): number {
    return this.savepoints[index].pageCount;
  }

  /** Whether the page existed when the top savepoint was opened. */
  covers(pageNumber: number): boolean {
    return this.height > 0 && pageNumber <= this.savepoints[this.height - 1].pageCount;
  }

  /** Keeps the page's content, if the top savepoint needs it and lacks it. */
  save(page: Page): void {
    if (!this.covers(page.number) || page.epoch >= this.savepoints[this.height - 1].epoch) return;
    const { share } = this;
    if ((share.bytes >= USEFUL_BYTES && !this.isInMemory) || share.isFull) this.moveToFile();
    if (this.buffers.length === 0) this.addBuffers();
    const data = this.buffers.pop() as Uint8Array;
    data.set(page.data);
    share.bytes += this.pageSize;
    if (this.imageCount === this.images.length) this.images.push(new Image());
    const image = this.images[this.imageCount++];
    image.pageNumber = page.number;
    image.epoch = page.epoch;
    image.data = data;
  }

  /** Remembers the epoch of a page that leaves the cache, so that it is not saved again each time it returns. */
  noteEviction(page: Page): void {
    if (this.height === 0 || (page.epoch < this.savepoints[0].epoch && this.evictedEpochs === null)) return;
    this.evictedEpochs ??= new PageTable();
    this.evictedEpochs.set(page.number, page.epoch);
  }

  evictedEpoch(pageNumber: number): number {
    return this.evictedEpochs === null ? 0 : this.evictedEpochs.get(pageNumber);
  }

  /** Pops savepoints down to `height`, keeping only the images that the new top one lacks. */
  release(height: number): void {
    if (height >= this.height) return;
    const { images } = this;
    const parent = height === 0 ? null : this.savepoints[height - 1];
    let kept = this.savepoints[height].firstImage;
    for (let index = kept; index < this.imageCount; index++) {
      const image = images[index];
      if (parent !== null && image.epoch < parent.epoch && image.pageNumber <= parent.pageCount) {
        images[index] = images[kept];
        images[kept++] = image;
      } else this.discard(image);
    }
    this.imageCount = kept;
    this.height = height;
    if (height > 0) return;
    this.share.release();
    if (this.file !== null || this.evictedEpochs !== null) this.forgetOverflow();
  }

  /** Restores savepoint `index`, newest image first, into the pages that `pageFor` gives. Those above it go. */
  restore(index: number, pageFor: (pageNumber: number) => Page): void {
    const savepoint = this.savepoints[index];
    this.height = index + 1;
    while (this.imageCount > savepoint.firstImage) {
      const image = this.images[this.imageCount - 1];
      if (image.pageNumber <= savepoint.pageCount) {
        const page = pageFor(image.pageNumber);
        page.checked = 0;
        page.epoch = image.epoch;
        if (image.data !== null) page.data.set(image.data);
        else if (
          readWhole(this.file as VfsFile, page.data, this.pageSize, image.slot * this.pageSize) < this.pageSize
        ) {
          throw new SqliteError('SQLITE_IOERR_SHORT_READ');
        }
      }
      this.discard(image);
      this.imageCount--;
    }
  }

  /** One allocation for many, since each costs more than copying a page. */
  private addBuffers(): void {
    const { pageSize } = this;
    const block = allocate(Math.min(Math.max(pageSize, this.share.bytes), LARGEST_BLOCK));
    for (let at = 0; at < block.length; at += pageSize) this.buffers.push(block.subarray(at, at + pageSize));
  }

  private discard(image: Image): void {
    if (image.data === null) this.freeSlots.push(image.slot);
    else this.takeBuffer(image, image.data);
  }

  private takeBuffer(image: Image, data: Uint8Array): void {
    if (this.buffers.length * this.pageSize < USEFUL_BYTES) this.buffers.push(data);
    this.share.bytes -= this.pageSize;
    image.data = null;
  }

  private moveToFile(): void {
    this.file ??= this.share.workspace.openFile(this.isInMemory);
    for (let index = this.imageCount - 1; this.share.bytes > 0; index--) {
      const image = this.images[index];
      if (image.data === null) continue;
      image.slot = this.freeSlots.pop() ?? this.slotCount++;
      writeWhole(this.file, image.data, this.pageSize, image.slot * this.pageSize);
      this.takeBuffer(image, image.data);
    }
  }

  private forgetOverflow(): void {
    const { file } = this;
    this.file = null;
    this.evictedEpochs = null;
    this.slotCount = this.freeSlots.length = this.images.length = 0;
    file?.close();
  }
}
