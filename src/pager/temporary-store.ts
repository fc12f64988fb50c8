/** The overflow of a temporary database's cache: a file made on first use, with no journal, syncs or locks. */
import type { VfsFile } from '../vfs/vfs.js';
import { readWhole } from '../vfs/whole-io.js';
import type { Page } from './page.js';
import { type PageStore, writePages } from './page-store.js';
import type { Workspace } from './workspace.js';

export class TemporaryStore implements PageStore {
  private file: VfsFile | null = null;
  private pageSize = 0;

  constructor(private readonly pager: { readonly workspace: Workspace }) {}

  read(first: number, count: number, target: Uint8Array): number {
    readWhole(this.file as VfsFile, target, count * this.pageSize, (first - 1) * this.pageSize);
    return count;
  }

  spill(pages: readonly Page[]): boolean {
    this.file ??= this.pager.workspace.openFile();
    this.pageSize = pages[0].data.length;
    writePages(this.file, pages);
    return true;
  }

  another(): TemporaryStore {
    return new TemporaryStore(this.pager);
  }

  close(): void {
    this.file?.close();
  }
}
