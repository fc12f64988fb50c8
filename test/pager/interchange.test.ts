/** Journals, WALs and locks, shared with the C library. */
import fs from 'node:fs';
import path from 'node:path';
import Native from 'libsql';
import { Database as Dotfile } from 'node-sqlite3-wasm';
import { describe, expect, test } from 'vitest';
import { Pager } from '../../src/pager/pager.js';
import { WalHeader } from '../../src/pager/wal/format.js';
import { readUint32, writeUint32 } from '../../src/value/bytes.js';
import { NodeVfs } from '../../src/vfs/node.js';
import { ForeignLock } from '../../src/vfs/vfs.js';
import { folderContent } from '../support/folders.js';
import { testFolder } from './folder.js';
import { codeOf, connect, connectReadonly } from './support.js';

const vfs = new NodeVfs();
const onLinux = process.platform === 'linux';

function createNative(file: string, rows: number, value: number, setUp = '') {
  const native = new Native(file);
  native.exec(`pragma page_size = 1024; pragma synchronous = off; ${setUp}; create table t (v, padding);
    with recursive n(i) as (select 1 union all select i + 1 from n where i < ${rows})
    insert into t select ${value}, zeroblob(400) from n`);
  return native;
}

/** Only `exec` is used on the native library: a prepared statement would keep the connection open until collected. */
function nativeSummary(file: string) {
  const native = new Native(file);
  const copy = `${file}.summary`;
  try {
    native.exec(`attach '${copy}' as s; pragma s.synchronous = off; create table s.summary (line); insert into s.summary
      select count(*) || ' x ' || group_concat(distinct v) || ' ' || (select * from pragma_integrity_check) from t`);
  } finally {
    native.close();
  }
  const reader = new Dotfile(copy);
  const line = reader.get('select line from summary')?.line;
  reader.close();
  fs.rmSync(copy);
  return line;
}

/** What the C library makes of the pages that our pager shows. */
function ourSummary(pager: Pager) {
  const file = path.join(testFolder(), 'copy.db');
  pager.beginRead();
  fs.writeFileSync(file, pager.serialize());
  pager.endRead();
  return nativeSummary(file);
}

function image(rows: number, value: number) {
  const file = path.join(testFolder(), 'image.db');
  createNative(file, rows, value).close();
  const pager = Pager.openMemory(fs.readFileSync(file));
  pager.beginRead();
  return pager;
}

function overwrite(pager: Pager, source: Pager) {
  pager.beginWrite(false);
  pager.replaceWith(source);
  pager.commit();
  pager.endRead();
}

function copyOf(file: string, suffixes: string[]) {
  const copy = path.join(testFolder(), 'test.db');
  for (const suffix of ['', ...suffixes]) fs.copyFileSync(file + suffix, copy + suffix);
  return copy;
}

describe("we recover SQLite's files", () => {
  test.each(['full', 'off'])('a hot journal written with synchronous=%s', (synchronous) => {
    const file = path.join(testFolder(), 'test.db');
    const native = createNative(file, 200, 1);
    native.exec(
      `pragma synchronous = ${synchronous}; pragma cache_size = 10; begin; update t set v = 2; insert into t select * from t`,
    );
    const copy = copyOf(file, ['-journal']);
    native.close();
    const before = folderContent(path.dirname(copy));
    const reader = connectReadonly(vfs, copy);
    expect(ourSummary(reader)).toBe('200 x 1 ok');
    reader.close();
    expect(folderContent(path.dirname(copy))).toEqual(before);
    const pager = connect(vfs, copy);
    expect(ourSummary(pager)).toBe('200 x 1 ok');
    pager.close();
    if (onLinux) expect(folderContent(path.dirname(copy))).toEqual(folderContent(path.dirname(file)));
  });

  function abandonedWal(suffixes: string[]) {
    const file = path.join(testFolder(), 'test.db');
    const native = createNative(file, 100, 1, 'pragma journal_mode = wal');
    native.exec('update t set v = 2; pragma cache_size = 10; begin; update t set v = 3');
    const copy = copyOf(file, suffixes);
    native.close();
    return copy;
  }

  function makeBigEndian(walFile: string) {
    const wal = new Uint8Array(fs.readFileSync(walFile));
    let [first, second] = [0, 0];
    const sum = (start: number, end: number) => {
      for (let offset = start; offset < end; offset += 8) {
        first = (first + readUint32(wal, offset) + second) >>> 0;
        second = (second + readUint32(wal, offset + 4) + first) >>> 0;
      }
    };
    const store = (offset: number) => [first, second].map((word, index) => writeUint32(wal, offset + 4 * index, word));
    wal[3] |= 1;
    sum(0, 24);
    store(24);
    for (let frame = 32; frame < wal.length; frame += 1048) {
      sum(frame, frame + 8);
      sum(frame + 24, frame + 1048);
      store(frame + 16);
    }
    expect(WalHeader.parse(wal.subarray(0, 32))).not.toBeNull();
    fs.writeFileSync(walFile, wal);
  }

  test.each(['alone', 'big-endian', ...(onLinux ? ['with a stale -shm'] : [])])(
    'a WAL %s, which SQLite then takes back',
    (kind) => {
      const file = abandonedWal(kind === 'with a stale -shm' ? ['-wal', '-shm'] : ['-wal']);
      if (kind === 'big-endian') makeBigEndian(`${file}-wal`);
      const before = folderContent(path.dirname(file));
      const reader = connectReadonly(vfs, file);
      expect(ourSummary(reader)).toBe('100 x 2 ok');
      reader.close();
      expect(folderContent(path.dirname(file))).toEqual(before);
      const pager = connect(vfs, file);
      overwrite(pager, image(60, 5));
      expect(nativeSummary(copyOf(file, ['-wal']))).toBe('60 x 5 ok');
      pager.close();
      expect(fs.readdirSync(path.dirname(file))).toEqual(['test.db']);
      expect(nativeSummary(file)).toBe('60 x 5 ok');
    },
  );
});

describe.each(['delete', 'wal'])('beside a live native connection in %s mode', (mode) => {
  function setUp() {
    const file = path.join(testFolder(), 'test.db');
    return { file, native: createNative(file, 100, 1, `pragma journal_mode = ${mode}`) };
  }

  test('a reader follows its commits, checkpoints and departure, and ignores its open transaction', () => {
    const { file, native } = setUp();
    const pager = connect(vfs, file);
    for (const [index, checkpoint] of ['passive', 'restart', 'truncate', 'passive'].entries()) {
      const { dataVersion } = pager;
      native.exec(
        `update t set v = ${index + 2}; pragma wal_checkpoint(${checkpoint}); begin; update t set v = 0 where rowid = 1`,
      );
      expect(ourSummary(pager)).toBe(`100 x ${index + 2} ok`);
      if (index > 0) expect(pager.dataVersion).toBeGreaterThan(dataVersion);
      native.exec('rollback');
    }
    native.close();
    expect(ourSummary(pager)).toBe('100 x 5 ok');
    const visitor = new Native(file);
    visitor.exec('update t set v = 9');
    visitor.close();
    expect(ourSummary(pager)).toBe('100 x 9 ok');
    pager.close();
  });

  test('a reader that it overtakes gets SQLITE_BUSY_SNAPSHOT, not a mix', () => {
    const { file, native } = setUp();
    native.exec('pragma wal_checkpoint');
    const pager = connect(vfs, file);
    pager.beginRead(true);
    pager.get(3);
    native.exec('update t set v = 2; pragma wal_checkpoint(truncate)');
    expect(codeOf(() => pager.get(30))).toBe('SQLITE_BUSY_SNAPSHOT');
    pager.endRead();
    expect(ourSummary(pager)).toBe('100 x 2 ok');
    pager.close();
    native.close();
  });

  test.runIf(onLinux).each(['begin immediate', 'begin exclusive', 'begin; select count(*) from t'])(
    'a writer yields to "%s"',
    (sql) => {
      const { file, native } = setUp();
      const pager = connect(vfs, file);
      const source = image(3, 7);
      native.exec(sql);
      // Closing a descriptor would drop the native connection's locks.
      connectReadonly(vfs, file).close();
      expect(vfs.lock(file, true).foreignLock?.()).not.toBe(ForeignLock.None);
      expect(codeOf(() => overwrite(pager, source))).toBe('SQLITE_BUSY');
      pager.rollback();
      pager.endRead();
      native.close();
      overwrite(pager, source);
      pager.close();
      expect(nativeSummary(file)).toBe('3 x 7 ok');
    },
  );

  test.runIf(onLinux)('a commit fails rather than overwrite one that it made meanwhile', () => {
    const { file, native } = setUp();
    native.close();
    const pager = connect(vfs, file);
    pager.beginWrite(false);
    pager.replaceWith(image(3, 7));
    const intruder = new Native(file);
    intruder.exec('update t set v = 2');
    intruder.close();
    vfs.sleep(2);
    expect(codeOf(() => pager.commit())).toBe('SQLITE_BUSY_SNAPSHOT');
    pager.close();
    expect(nativeSummary(file)).toBe('100 x 2 ok');
  });
});

test('our write lock and unix-dotfile exclude each other', () => {
  const file = path.join(testFolder(), 'test.db');
  createNative(file, 5, 1).close();
  const dotfile = new Dotfile(file);
  const pager = connect(vfs, file);
  pager.beginWrite(false);
  expect(() => dotfile.exec('update t set v = 2')).toThrow('database is locked');
  pager.rollback();
  pager.endRead();
  dotfile.exec('begin; update t set v = 2');
  expect(codeOf(() => pager.beginWrite(false))).toBe('SQLITE_BUSY');
  expect(ourSummary(pager)).toBe('5 x 1 ok');
  dotfile.exec('commit');
  dotfile.close();
  expect(ourSummary(pager)).toBe('5 x 2 ok');
  pager.close();
});
