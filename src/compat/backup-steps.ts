import { type Backup, type BackupProgress, SqliteError } from '#runtime';
import { pause } from '../vfs/host.js';

const BUSY_PAUSE = 10;

/**
 * Takes a backup to its end, with a turn of the event loop before each step. `next` is told how far it has come while
 * pages remain, and gives the size of the next step. A lock on either side is waited for.
 */
export async function finishBackup(
  backup: Backup,
  firstStep: number,
  next: (progress: BackupProgress) => number,
  requireOpen: () => void,
): Promise<BackupProgress> {
  try {
    for (let pages = firstStep, delay = 0; ; ) {
      await pause(delay);
      requireOpen();
      const hasMore = tryStep(backup, pages);
      delay = hasMore === null ? BUSY_PAUSE : 0;
      const progress = { totalPages: backup.totalPages, remainingPages: backup.remainingPages };
      if (hasMore === false) return progress;
      if (hasMore) pages = next(progress);
    }
  } finally {
    backup.close();
  }
}

/** Null where a lock is in the way. */
function tryStep(backup: Backup, pages: number): boolean | null {
  try {
    return backup.step(pages);
  } catch (error) {
    if (error instanceof SqliteError && error.code === 'SQLITE_BUSY') return null;
    throw error;
  }
}
