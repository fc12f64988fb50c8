import path from 'node:path';
import { open } from '../../src/node.js';
import { makeFolder, removeFolder } from './folders.js';

export type Locks = 'system' | 'own';

function findsSystemLocks(): boolean {
  const folder = makeFolder();
  const db = open(path.join(folder, 'trial.db'), { locks: 'auto' });
  const { locks } = db;
  db.close();
  removeFolder(folder);
  return locks === 'system';
}

/** The tests must also pass on a machine that has no program for the helper. CI insists on the system's locks. */
export const HAS_SYSTEM_LOCKS = findsSystemLocks();
export const LOCKS_HERE: Locks[] = HAS_SYSTEM_LOCKS ? ['system', 'own'] : ['own'];
export const MODES = ['delete', 'wal'];
export const SETTINGS = MODES.flatMap((mode) => LOCKS_HERE.map((locks) => ({ mode, locks })));
