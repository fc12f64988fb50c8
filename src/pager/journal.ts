/** What a rollback journal and a WAL have in common: a snapshot of the file, and a way to commit on top of it. */
import type { Layout } from './layout.js';
import type { CheckpointMode, CheckpointResult, PageImage } from './page-store.js';

/** Why a snapshot is wanted. */
export enum Intent {
  Read,
  /** For a read that writers must not overtake. */
  Hold,
  Write,
}

export enum Outcome {
  Ready,
  /** As `Ready`, with a snapshot that has moved past another connection's commit. */
  Moved,
  /** Another connection is in the way. */
  Busy,
  /** The files must be looked at afresh, and may now need the other kind of journal. */
  Gone,
}

export interface Journal {
  /** The database at the snapshot. Null for an empty one. */
  readonly layout: Layout | null;
  /** The WAL frames in the snapshot. */
  readonly frames: number;
  /** How many reads from disk are checked one by one, before holding the snapshot is the better bargain. */
  readonly freeReads: number;
  /** Moves the snapshot to the newest commit. Now and then `isThorough` asks it to look for more than commits. */
  refresh(intent: Intent, isThorough: boolean): Outcome;
  /** Holds a snapshot that is already being read. */
  holdLate(): void;
  /** Called once no transaction is left. */
  rest?(): void;
  /** Reads for the writer, whom nothing can overtake: page `first` and up to `count - 1` more. Returns how many. */
  read(first: number, count: number, target: Uint8Array, pageSize: number): number;
  /** The same for a reader. Returns 0 where the snapshot's version of the first page is gone. */
  readChecked(first: number, count: number, target: Uint8Array, pageSize: number): number;
  /** Takes the write lock. */
  reserve(): Outcome;
  /** Under the write lock: whether nobody has committed since the snapshot. */
  isNewest(): boolean;
  /** Under the write lock: whether nothing that the lock does not keep out is in the way of a write. */
  isClear(): boolean;
  /** Takes what a commit needs besides the write lock. False, with nothing changed, where it has waited in vain. */
  lockForCommit(): boolean;
  /** Writes uncommitted pages, in order. False where readers are in the way. */
  spill(pages: readonly PageImage[]): boolean;
  /** Writes a transaction's last pages. In a WAL that commits it. */
  write(pages: readonly PageImage[], pageCount: number, superJournal: string | null): void;
  /** Commits what has been written, if that is still to do. */
  commit(layout: Layout): void;
  /** Follows a commit, under its lock. The commit stands even if this fails. */
  settle(): void;
  /** Undoes what has been written, and returns whether there was any. */
  rollBack(): boolean;
  close(): void;
}

export interface WalJournal extends Journal {
  /** Identifies the snapshot among all that the WAL has had. Empty when it adds nothing to the database file. */
  readonly version: string;
  /** The frames that are known to be in the database file. */
  readonly backfilled: number;
  /** One try. `busy` tells that `mode` wants more. Only a passive one under the system's locks needs no write lock. */
  checkpoint(mode: CheckpointMode): CheckpointResult;
  /** Under the write lock, keeps every other connection out. False where it cannot yet. */
  exclude(): boolean;
  /** After `exclude`, moves everything into the database and removes the WAL. False where something is in the way. */
  dissolve(): boolean;
  /** For a connection that is closing: dissolves the WAL if nobody else needs it. `lock` takes the write lock. */
  leave(lock: () => WalJournal | null): void;
}
