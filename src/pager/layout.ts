/** Decides whether a header is a database's, and what shape that database has. */
import { readUint32 } from '../value/bytes.js';
import { corruptError, SqliteError } from '../value/errors.js';
import { DEFAULT_PAGE_SIZE, HEADER_SIZE, HeaderOffset, isValidPageSize, MAGIC, readPageSize } from './header.js';

export interface Layout {
  readonly pageSize: number;
  readonly reservedBytes: number;
  readonly pageCount: number;
  /** False for a file format that is too new to write. */
  readonly writable: boolean;
  /** The error for a file that has fewer pages than its header says. `pageCount` is then what is left. */
  readonly loss?: SqliteError;
}

export const EMPTY_LAYOUT: Layout = { pageSize: DEFAULT_PAGE_SIZE, reservedBytes: 0, pageCount: 0, writable: true };

export const MINIMUM_USABLE_SIZE = 480;

const LOOKALIKES: readonly (readonly [RegExp, string])[] = [
  [/^SQLite format 3\0/, 'its header is damaged or cut short'],
  [/^[^ -~]\x8b[^ -~]/, 'it looks gzipped: decompress it first'],
  [/^PK[^ -~]{2}/, 'it looks like a zip archive: extract it first'],
  [/^\*\* This file contains an SQLite 2/, 'it looks like an SQLite 2 database'],
  [/^version https:\/\/git-lfs/, 'it looks like a Git LFS pointer: run "git lfs pull"'],
  [/^7\x7f.[\x82\x83]/, 'it looks like a WAL: open the database beside it'],
  [/^\xd9\xd5.\xf9 \xa1c\xd7/, 'it looks like a rollback journal: open the database beside it'],
  [
    /^(\xef\xbb\xbf)?\s*(--|\/\*|(pragma|begin|create|insert|drop|select)\b)/i,
    'it looks like SQL text: run it into a new database',
  ],
];

function guessContent(start: Uint8Array): string | undefined {
  const text = String.fromCharCode(...start);
  const known = LOOKALIKES.find(([pattern]) => pattern.test(text));
  if (known !== undefined) return known[1];
  // 100 random bytes take about 83 distinct values, half of them above 127. Text and headers take far fewer.
  const distinct = [...new Set(start)];
  const isRandom = distinct.length >= 68 && distinct.filter((byte) => byte > 127).length >= 20;
  return isRandom ? 'it looks encrypted' : undefined;
}

function isDatabaseHeader(header: Uint8Array): boolean {
  for (let index = 0; index < MAGIC.length; index++) if (header[index] !== MAGIC.charCodeAt(index)) return false;
  const pageSize = readPageSize(header);
  return (
    isValidPageSize(pageSize) &&
    pageSize - header[HeaderOffset.ReservedBytes] >= MINIMUM_USABLE_SIZE &&
    header[HeaderOffset.ReadVersion] <= 2 &&
    readUint32(header, HeaderOffset.PayloadFractions) >>> 8 === 0x402020
  );
}

export function checkHeader(header: Uint8Array): void {
  if (isDatabaseHeader(header)) return;
  const hint = guessContent(header.subarray(0, HEADER_SIZE));
  throw new SqliteError('SQLITE_NOTADB', hint === undefined ? undefined : `file is not a database (${hint})`);
}

/** The layout of a database with `size` bytes of storage. Null for an empty one, which for SQLite includes one byte. */
export function readLayout(header: Uint8Array, size: number): Layout | null {
  if (size <= 1) return null;
  checkHeader(header);
  const pageSize = readPageSize(header);
  const stored = Math.ceil(size / pageSize);
  // Old versions of SQLite leave the page count stale, and show it by not updating version-valid-for.
  const current = readUint32(header, HeaderOffset.ChangeCounter) === readUint32(header, HeaderOffset.VersionValidFor);
  const pageCount = (current && readUint32(header, HeaderOffset.PageCount)) || stored;
  const writable = header[HeaderOffset.WriteVersion] <= 2;
  const layout = { pageSize, reservedBytes: header[HeaderOffset.ReservedBytes], pageCount, writable };
  if (pageCount <= stored) return layout;
  const loss = corruptError(`the file is cut short: it has ${stored} of ${pageCount} pages`);
  return { ...layout, pageCount: stored, loss };
}
