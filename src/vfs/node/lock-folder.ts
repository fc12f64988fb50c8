/**
 * The folder `FILE-locks`, with one entry for each connection that holds a lock or lately did. Whatever else is in it,
 * or in its place, is left alone.
 */
import fs from 'node:fs';
import { basename } from 'node:path';
import { SqliteError } from '../../value/errors.js';
import { WriteLock } from '../vfs.js';
import { attempt, exists, patiently, unlessMissing } from './calls.js';
import { Entry } from './entry.js';
import { EntryFlag, type EntryState, folderInodeIn, isBlank, nameIn, readState } from './entry-format.js';
import { creationError, errorCode, isMissing, isPermissionError, systemError } from './errors.js';
import { probeUse } from './exclusive-open.js';
import { shareLike } from './file.js';
import { Lease } from './lease.js';
import { liveness, predatesBoot, thisThread } from './owner.js';

export interface Peer {
  readonly name: string;
  readonly level: WriteLock;
  /** Infinity where it is not reading. */
  readonly mark: number;
  readonly isBacked: boolean;
}

/** What is known of an entry that the application has written over, through `FILE.lock`. */
const OVERWRITTEN: EntryState = { level: WriteLock.Reserved, mark: Infinity, version: 0, flags: 0 };

let serialNumber = 0;

function readEntry(path: string): Buffer | undefined {
  try {
    return patiently(() => fs.readFileSync(path));
  } catch (error) {
    // One that Windows goes on refusing to open is being removed, and no longer counts as existing.
    if (isMissing(error) || errorCode(error) === 'EISDIR' || !exists(path)) return undefined;
    if (isPermissionError(error) && liveness(basename(path)) === 'dead') return undefined;
    throw systemError(error, 'SQLITE_IOERR_LOCK');
  }
}

function isBackedState(state: EntryState): boolean {
  return (state.flags & EntryFlag.Backed) !== 0;
}

function hasHeartbeat(state: EntryState | undefined): boolean {
  return state !== undefined && state.version > 0 && state.level !== WriteLock.None && !isBackedState(state);
}

/** For an entry whose process id is in use: the id may have been reused, or the thread have ended. */
function isKept(path: string, state: EntryState | undefined): boolean {
  const use = state !== undefined && state.flags & EntryFlag.KeptInUse ? probeUse(path) : 'unknown';
  if (use !== 'unknown') return use === 'used';
  return !predatesBoot(unlessMissing(() => fs.statSync(path).ctimeMs) ?? 0);
}

function isLinked(path: string): boolean {
  return (unlessMissing(() => fs.statSync(path).nlink) ?? 0) > 1;
}

export class LockFolder {
  readonly path: string;
  private readonly leases = new Map<string, Lease>();

  /** `base` is the path that the folder is named after, and `database` the file whose permissions it takes. */
  constructor(
    base: string,
    private readonly database: string,
    private readonly readonly: boolean,
  ) {
    this.path = `${base}-locks`;
  }

  createEntry(isBacked: boolean): Entry {
    for (let round = 0; ; round++) {
      let entry: Entry | undefined;
      try {
        const database = patiently(() => fs.statSync(this.database, { throwIfNoEntry: false }));
        if (database === undefined) throw new SqliteError('SQLITE_READONLY_DBMOVED');
        const isNew = patiently(() => fs.mkdirSync(this.path, { recursive: true })) !== undefined;
        if (isNew) shareLike(this.path, database, true);
        const serial = (serialNumber++).toString(36) + Math.floor(Math.random() * 2 ** 52).toString(36);
        const name = `${thisThread()}-${this.inode()}-${serial}`;
        entry = new Entry(name, `${this.path}/${name}`, isBacked);
        shareLike(entry.path, database, false);
        entry.fill();
        // A folder that was removed and made again meanwhile would disown the entry.
        if (folderInodeIn(name) === this.inode()) return entry;
        entry.remove();
      } catch (error) {
        attempt(() => entry?.remove());
        // The last connection to leave removes the folder, perhaps just now.
        if (errorCode(error) !== 'ENOENT' || round >= 100) throw creationError(error);
      }
    }
  }

  names(): string[] {
    const names = unlessMissing(() => fs.readdirSync(this.path)) ?? [];
    return names.filter((name) => folderInodeIn(name) !== undefined);
  }

  /** The live entries other than `own`. Dead ones are removed on the way, unless the connection is read-only. */
  peers(own: Entry | null): Peer[] {
    const names = this.names();
    for (const name of this.leases.keys()) if (!names.includes(name)) this.leases.delete(name);
    return names.flatMap((name) => (name === own?.name ? [] : (this.examine(name, own) ?? [])));
  }

  remove(name: string): void {
    // An entry that may not be removed still counts for nothing.
    if (!this.readonly) attempt(() => unlessMissing(() => fs.unlinkSync(`${this.path}/${name}`)));
  }

  /** Fails, harmlessly, while anything is in it. */
  removeIfEmpty(): void {
    attempt(() => exists(this.path) && patiently(() => fs.rmdirSync(this.path)));
  }

  private inode(): string {
    return `${patiently(() => fs.statSync(this.path, { bigint: true })).ino}`;
  }

  private examine(name: string, own: Entry | null): Peer | undefined {
    const path = `${this.path}/${name}`;
    const content = readEntry(path);
    if (content === undefined) return undefined;
    const isMadeHere = folderInodeIn(name) === unlessMissing(() => this.inode());
    const isSurelyOurs = isMadeHere || nameIn(content) === name;
    if (!isSurelyOurs && !isBlank(content)) return undefined;
    const state = readState(content) ?? (isLinked(path) ? OVERWRITTEN : undefined);
    const owner = liveness(name);
    let isAlive: boolean;
    if (owner === 'unknown') {
      const lease = this.leases.get(name) ?? new Lease(path);
      this.leases.set(name, lease);
      if (own === null && lease.seemsOver()) return undefined;
      isAlive = own === null || !lease.isOver(own, hasHeartbeat(state));
    } else {
      // An entry that names another folder was copied here, along with the database.
      isAlive = isMadeHere && (owner === 'alive' || (owner === 'running' && isKept(path, state)));
    }
    if (isAlive) return state && { name, level: state.level, mark: state.mark, isBacked: isBackedState(state) };
    // After a power cut, sharing its inode with this entry is all that shows a blank `FILE.lock` to be ours.
    if (isSurelyOurs && !(state === OVERWRITTEN && isBlank(content))) this.remove(name);
    return undefined;
  }
}
