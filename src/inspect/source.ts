/** Turns what a caller names into pages. Nothing is opened for writing. */
import { createRuntime } from '#runtime';
import { fileSystemOf } from '../api/open.js';
import { resolveOptions } from '../api/options.js';
import { nameOf, type Source } from '../api/source.js';
import { asBytes } from '../api/values.js';
import { sizingStore } from '../btree/page-decoder.js';
import { lockPageNumber } from '../pager/header.js';
import { withFile } from '../pager/journal/reader.js';
import type { Pager } from '../pager/pager.js';
import { SqliteError } from '../value/errors.js';
import { openPager } from '../vdbe/open-pager.js';
import type { Vfs, VfsFile } from '../vfs/vfs.js';
import { declaredEncoding, type Image } from './image.js';
import type { InspectOptions } from './options.js';
import { bytesAsFile, OverlaidFile, rawImage } from './raw-image.js';

const BUSY_PAUSE = 10;

function snapshotImage(pager: Pager): Image {
  const { pageSize, pageCount } = pager;
  const read = (pageNumber: number): Uint8Array => {
    if (pageNumber === lockPageNumber(pageSize)) return new Uint8Array(pageSize);
    pager.trim();
    return pager.get(pageNumber).data.slice();
  };
  const encoding = (pageCount > 0 && declaredEncoding(read(1))) || 'UTF-8';
  return {
    pageSize,
    pageCount,
    sizes: sizingStore(pageSize, pageSize - pager.usableSize),
    encoding,
    fault: null,
    read,
  };
}

export class PageFile {
  readonly vfs: Vfs;
  private readonly bytes: Uint8Array;
  /** Null for bytes. */
  private readonly pager: Pager | null = null;
  private overlaid: OverlaidFile | null = null;
  private raw: Image | null = null;
  private snapshot: { readonly image: Image; readonly generation: number } | null = null;

  constructor(source: Source, options: InspectOptions) {
    const { vfs, busyTimeout } = resolveOptions({ vfs: options.vfs, busyTimeout: options.busyTimeout });
    const bytes = asBytes(source);
    const files = fileSystemOf(createRuntime(), { vfs });
    this.vfs = files.vfs;
    this.bytes = bytes ?? new Uint8Array(0);
    if (bytes !== null) return;
    const pager = openPager(files, nameOf(source), { readonly: true, create: false });
    pager.cacheSize = -2000;
    pager.busyHandler = (attempt) => {
      if (attempt * BUSY_PAUSE >= busyTimeout) return false;
      this.vfs.sleep(BUSY_PAUSE);
      return true;
    };
    if (pager.path !== '') this.pager = pager;
  }

  /** The pages as they lie, whatever the header says. */
  rawImage(): Image {
    if (this.pager !== null) this.overlaid ??= new OverlaidFile(this.vfs, this.pager.path);
    this.raw ??= rawImage(this.overlaid ?? bytesAsFile(this.bytes));
    return this.raw;
  }

  /** Runs `action` on the last committed state. The image is the same object for as long as the file is unchanged. */
  read<Result>(action: (image: Image) => Result): Result {
    const { pager } = this;
    if (pager === null || !this.beginRead(pager)) return action(this.rawImage());
    try {
      const { generation } = pager;
      if (this.snapshot?.generation !== generation) this.snapshot = { image: snapshotImage(pager), generation };
      return action(this.snapshot.image);
    } finally {
      pager.endRead();
    }
  }

  /** Null where there is no such file. */
  readBeside<Result>(suffix: '-wal' | '-journal', action: (file: VfsFile) => Result): Result | null {
    return this.pager === null ? null : withFile(this.vfs, this.pager.path + suffix, action);
  }

  close(): void {
    this.overlaid?.close();
    this.pager?.close();
  }

  /** False where the engine refuses the file as damaged. */
  private beginRead(pager: Pager): boolean {
    try {
      pager.beginRead(true);
      return true;
    } catch (error) {
      if (error instanceof SqliteError && /^SQLITE_(CORRUPT|NOTADB)/.test(error.code)) return false;
      throw error;
    }
  }
}
