/**
 * Commits across attached files. A super-journal lists their rollback journals, each name ending in a NUL, and each
 * journal names it in turn. A journal whose super-journal is gone is not played back, so one removal commits them all.
 */
import { SqliteError } from '../../value/errors.js';
import { encodeText } from '../../value/text.js';
import { writeWhole } from '../../vfs/whole-io.js';
import type { DatabaseFile } from '../database-file.js';
import { randomUint32, tidy } from '../page-store.js';
import type { Pager } from '../pager.js';
import { TransactionState } from '../transaction-state.js';
import { removeUnusedSuperJournal } from './reader.js';

function unusedName(home: DatabaseFile): string {
  for (;;) {
    const digits = randomUint32().toString(16).toUpperCase().padStart(8, '0');
    // SQLite has a 9 third from the end, which keeps the name apart from its other files under 8.3 names.
    const path = `${home.path}-mj${digits.slice(0, 6)}9${digits.slice(6)}`;
    if (!home.vfs.exists(path)) return path;
  }
}

function writeSuperJournal(path: string, files: readonly DatabaseFile[]): void {
  const names = encodeText(files.map((file) => `${file.journalPath}\0`).join(''), 'UTF-8');
  const file = files[0].createBeside(path);
  try {
    writeWhole(file, names, names.length, 0);
    file.sync();
  } finally {
    file.close();
  }
  files[0].syncDirectory(path);
}

function commitAtomically(pagers: readonly Pager[], files: readonly DatabaseFile[]): void {
  const [home] = files;
  const path = unusedName(home);
  let listed = false;
  try {
    writeSuperJournal(path, files);
    listed = true;
    for (const pager of pagers) pager.writeCommit(path);
    home.removeBeside(path);
  } catch (error) {
    for (const pager of pagers) pager.rollback();
    tidy(() => {
      // A journal that could not be played back would count as committed without its super-journal.
      if (listed) removeUnusedSuperJournal(home.vfs, path, home.journalPath);
      else home.removeBeside(path);
    });
    throw error;
  }
  try {
    home.syncDirectory(path);
  } catch (error) {
    // Whether the removal lasts is unknown. The journals must stay, so that all the files go the same way.
    for (const pager of pagers) pager.file?.abandonJournal();
    throw error;
  }
  for (const pager of pagers) tidy(() => pager.finishCommit());
}

/**
 * Commits every pager that is writing. Files with a synced rollback journal commit atomically, and any others one by
 * one. Plain SQLITE_BUSY leaves all the transactions open. After any other error, those not committed are rolled back.
 */
export function commitTogether(pagers: readonly Pager[]): void {
  if (pagers.length === 1) {
    pagers[0].commit();
    return;
  }
  const writers = pagers.filter((pager) => pager.state === TransactionState.Write);
  try {
    for (const pager of writers) pager.lockForCommit();
    const durable = writers.filter((pager) => pager.hasChanges && pager.file?.journalsDurably);
    const files = durable.flatMap((pager) => pager.file?.database ?? []);
    if (files.length > 1) commitAtomically(durable, files);
    // Memory and temporary databases go last: their commits cannot fail, and cannot be taken back.
    for (const pager of writers.sort((left, right) => Number(left.file === null) - Number(right.file === null))) {
      if (pager.state !== TransactionState.Write) continue;
      pager.writeCommit(null);
      pager.finishCommit();
    }
  } catch (error) {
    const stillOpen = writers.every((pager) => pager.state === TransactionState.Write);
    if (!(stillOpen && error instanceof SqliteError && error.code === 'SQLITE_BUSY')) {
      for (const pager of writers) pager.rollback();
    }
    throw error;
  }
}
