/**
 * An entry is named `thread-folderInode-serial`, and no name is used twice, so anyone may remove a dead one. It holds
 * its write level (1 byte), whether it reads (1), a version (1), flags (1), its reader's mark (4), and its own name.
 * Version 0 has no flags. It, and a backed entry, may show Reserved by `FILE.lock` alone.
 *
 * On a full disk an entry is hollow: it has no data, and its size is its level, plus 4 if it is backed.
 */
import { readUint32, writeUint32 } from '../../value/bytes.js';
import type { WriteLock } from '../vfs.js';

const VERSION = 1;
const STATE_SIZE = 8;
const HOLLOW_BACKED = 4;
const ENTRY_NAME = /^\w+-\d+-\d+-\d+-(\d+)-\w+$/;

/** No entry, and so no `FILE.lock` of ours, is larger. */
export const LARGEST_ENTRY = 256;

export enum EntryFlag {
  /** Its owner holds the C library's write lock whenever it has a level here. */
  Backed = 1,
  /** An exclusive open is refused for as long as its owner's thread runs. */
  KeptInUse = 2,
}

export interface EntryState {
  readonly level: WriteLock;
  /** Infinity where it is not reading. */
  readonly mark: number;
  readonly version: number;
  readonly flags: number;
}

/** The inode of the folder that an entry was made in. Undefined for any other name. */
export function folderInodeIn(name: string): string | undefined {
  return ENTRY_NAME.exec(name)?.[1];
}

export function newContent(name: string, flags: number): Buffer {
  return Buffer.concat([Uint8Array.of(0, 0, VERSION, flags, 0, 0, 0, 0), Buffer.from(name, 'latin1')]);
}

export function writeState(content: Uint8Array, level: WriteLock, mark: number | null): void {
  content[0] = level;
  content[1] = mark === null ? 0 : 1;
  writeUint32(content, 4, mark ?? 0);
}

export function hollowSize(level: WriteLock, flags: number): number {
  return level + (flags & EntryFlag.Backed ? HOLLOW_BACKED : 0);
}

/** The name inside an entry or a link to one. Undefined for any other content. */
export function nameIn(content: Buffer): string | undefined {
  const name = content.toString('latin1', STATE_SIZE);
  return content[0] < 4 && content[1] < 2 && ENTRY_NAME.test(name) ? name : undefined;
}

export function isBlank(content: Buffer): boolean {
  return content.every((byte) => byte === 0);
}

/** Undefined for an entry that is still empty, or whose content has been lost. */
export function readState(content: Buffer): EntryState | undefined {
  if (nameIn(content) !== undefined) {
    const mark = content[1] === 0 ? Infinity : readUint32(content, 4);
    return { level: content[0], mark, version: content[2], flags: content[3] };
  }
  const { length } = content;
  if (length === 0 || length >= STATE_SIZE || !isBlank(content)) return undefined;
  const flags = length >= HOLLOW_BACKED ? EntryFlag.Backed : 0;
  return { level: length % HOLLOW_BACKED, mark: Infinity, version: VERSION, flags };
}
