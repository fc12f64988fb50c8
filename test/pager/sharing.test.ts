/** Checkpoints, journal modes and locks, as two connections see them. */
import fs from 'node:fs';
import path from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { LocalLock, type LockTable } from '../../src/vfs/local-lock.js';
import { MemoryVfs } from '../../src/vfs/memory.js';
import { NodeVfs } from '../../src/vfs/node.js';
import { ForeignLock } from '../../src/vfs/vfs.js';
import { FaultVfs } from '../support/fault-vfs.js';
import { testFolder } from './folder.js';
import { codeOf, connect, connectReadonly, readState, stage, uniform, valueAt, values, writeState } from './support.js';

afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

function pair(mode: 'delete' | 'wal') {
  const vfs = new MemoryVfs();
  const writer = connect(vfs, 'test.db', mode);
  writer.cacheSize = 25;
  writeState(writer, uniform(20, 1));
  return { vfs, writer, other: connect(vfs) };
}

describe('checkpoints', () => {
  test('stop at a held reader, and say so by mode', () => {
    const { vfs, writer, other } = pair('wal');
    other.beginRead(true);
    writeState(writer, [1, 2, ...uniform(18, 1)]);
    expect(writer.checkpoint('passive')).toEqual({ busy: false, frames: 21, checkpointed: 20 });
    expect(writer.checkpoint('full').busy).toBe(true);
    expect(values(other)).toEqual(uniform(20, 1));
    other.endRead();
    other.beginRead(true);
    expect(writer.checkpoint('full')).toEqual({ busy: false, frames: 21, checkpointed: 21 });
    expect(writer.checkpoint('restart').busy).toBe(true);
    writer.busyHandler = () => {
      other.endRead();
      return true;
    };
    expect(writer.checkpoint('truncate')).toEqual({ busy: false, frames: 0, checkpointed: 0 });
    expect(vfs.readFile('test.db-wal')).toHaveLength(0);
    expect(readState(other)).toEqual([1, 2, ...uniform(18, 1)]);
  });

  test('keep the WAL short when writers take turns', () => {
    const { vfs, writer, other } = pair('wal');
    writer.autoCheckpoint = other.autoCheckpoint = 50;
    for (let round = 0; round < 50; round++) writeState(round % 2 === 0 ? writer : other, uniform(8, round));
    expect(vfs.readFile('test.db-wal')?.length).toBeLessThan(60 * 1048);
  });

  test('report -1 outside WAL mode', () => {
    expect(pair('delete').writer.checkpoint('full')).toEqual({ busy: false, frames: -1, checkpointed: -1 });
  });
});

test('others follow a switch of journal mode, which waits for readers and tidies up', () => {
  const { vfs, writer, other } = pair('delete');
  for (const [index, mode] of (['wal', 'persist', 'wal', 'truncate', 'delete'] as const).entries()) {
    other.beginRead(true);
    if (mode !== 'delete') expect(codeOf(() => writer.setJournalMode(mode))).toBe('SQLITE_BUSY');
    other.endRead();
    expect(writer.setJournalMode(mode)).toBe(mode);
    writeState(writer, [index, index]);
    expect([readState(other), other.journalMode]).toEqual([[index, index], mode === 'wal' ? 'wal' : 'delete']);
  }
  expect(vfs.list()).toEqual(['test.db']);
  writer.beginWrite(false);
  expect(() => writer.setJournalMode('wal')).toThrow('cannot change into wal mode from within a transaction');
});

test('a commit that a reader holds up stays open, and its cache grows instead of spilling', () => {
  const { writer, other } = pair('delete');
  other.beginRead(true);
  stage(writer, uniform(40, 2));
  expect(codeOf(() => writer.commit())).toBe('SQLITE_BUSY');
  expect(values(other)).toEqual(uniform(20, 1));
  other.endRead();
  writer.commit();
  expect(readState(other)).toEqual(uniform(40, 2));
});

describe.each(['delete', 'wal'] as const)('in %s mode', (mode) => {
  test("dataVersion counts only others' commits", () => {
    const { writer, other } = pair(mode);
    readState(other);
    const [own, seen] = [writer.dataVersion, other.dataVersion];
    writeState(writer, [2]);
    for (const pager of [writer, other, other]) readState(pager);
    expect([writer.dataVersion, other.dataVersion]).toEqual([own, seen + 1]);
  });

  test('a reader whose snapshot is old cannot become the writer', () => {
    const { writer, other } = pair(mode);
    other.beginRead();
    writeState(writer, [2]);
    expect(codeOf(() => other.beginWrite(false))).toBe('SQLITE_BUSY_SNAPSHOT');
  });

  test.skipIf(process.platform === 'win32').each([true, false])(
    'a cached read makes one system call (writer open: %s)',
    (open) => {
      const vfs = new NodeVfs();
      const file = path.join(testFolder(), 'test.db');
      const writer = connect(vfs, file, mode);
      writeState(writer, [1, 2]);
      if (!open) writer.close();
      // The timestamps settle by the real clock.
      vfs.sleep(60);
      vi.useFakeTimers();
      const reader = connectReadonly(vfs, file);
      for (let round = 0; round < 2; round++) readState(reader);
      const spies = (['readSync', 'statSync', 'fstatSync', 'existsSync', 'openSync', 'readdirSync'] as const).map(
        (name) => vi.spyOn(fs, name),
      );
      for (let round = 0; round < 10; round++) {
        reader.beginRead();
        valueAt(reader, 2);
        reader.endRead();
      }
      expect(spies.reduce((sum, spy) => sum + spy.mock.calls.length, 0)).toBe(10);
      reader.close();
      writer.close();
    },
  );
});

describe("where the C library's locks cannot be listed", () => {
  class BlindVfs extends FaultVfs {
    private readonly table: LockTable = new Map();
    lock(file: string) {
      return Object.assign(new LocalLock(this.table, file), { foreignLock: () => ForeignLock.Unknown });
    }
  }

  test("our own journal is played back, and another program's is only read through", () => {
    const vfs = new FaultVfs();
    const writer = connect(vfs);
    writeState(writer, uniform(20, 1));
    stage(writer, uniform(20, 2));
    expect(codeOf(() => writeState(connect(new BlindVfs(vfs.snapshot())), [3]))).toBe('ok');
    const files = vfs.snapshot();
    files.get('test.db-journal')?.fill(0, 28, 32);
    const disk = new BlindVfs(files);
    expect(readState(connect(disk))).toEqual(uniform(20, 1));
    expect(codeOf(() => writeState(connect(disk), [3]))).toBe('SQLITE_BUSY');
    expect(disk.snapshot()).toEqual(files);
  });

  test('a -shm file stops writers and checkpoints', () => {
    const vfs = new FaultVfs();
    writeState(connect(vfs, 'test.db', 'wal'), [1, 2]);
    const files = vfs.snapshot().set('test.db-shm', new Uint8Array());
    const disk = new BlindVfs(files);
    const pager = connect(disk);
    expect([readState(pager), codeOf(() => pager.beginWrite(false)), pager.checkpoint('full').busy]).toEqual([
      [1, 2],
      'SQLITE_BUSY',
      true,
    ]);
    pager.close();
    expect(disk.snapshot()).toEqual(files);
  });
});

test('walSynchronous applies in WAL mode, until synchronous is set', () => {
  const pager = Object.assign(connect(new MemoryVfs()), { walSynchronous: 1 as const });
  const levels = [pager.synchronous];
  pager.setJournalMode('wal');
  levels.push(pager.synchronous);
  pager.synchronous = 2;
  expect([...levels, pager.synchronous]).toEqual([2, 1, 2]);
});
