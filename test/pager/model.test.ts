import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Pager } from '../../src/pager/pager.js';
import { Workspace } from '../../src/pager/workspace.js';
import { MemoryVfs } from '../../src/vfs/memory.js';
import { FaultVfs } from '../support/fault-vfs.js';
import { propertyOptions } from '../support/property.js';
import {
  codeOf,
  connect,
  connectReadonly,
  put,
  readState,
  stage,
  uniform,
  valueAt,
  values,
  writeState,
} from './support.js';

const KINDS = [
  'put',
  'put',
  'sweep',
  'grow',
  'grow',
  'reuse',
  'truncate',
  'open',
  'open',
  'release',
  'undo',
  'undo',
  'commit',
  'rollback',
  'check',
  'pin',
  'replace',
  'reopen',
] as const;
const steps = fc.array(fc.tuple(fc.constantFrom(...KINDS), fc.nat(1000)), { minLength: 20, maxLength: 80 });

function runModel(open: () => Pager, persistent: boolean, script: [(typeof KINDS)[number], number][]) {
  let pager = open();
  let committed = uniform(3, 1);
  writeState(pager, committed);
  let state = [...committed];
  let savepoints: number[][] = [];
  let serial = 1;
  const set = (pageNumber: number) => {
    state[pageNumber - 1] = ++serial;
    put(pager, pageNumber, serial);
  };
  for (const [kind, argument] of script) {
    pager.beginWrite(false);
    const pageNumber = 1 + (argument % state.length);
    const level = argument % Math.max(1, savepoints.length);
    if (kind === 'put') set(pageNumber);
    else if (kind === 'sweep') for (let next = pageNumber; next <= state.length; next++) set(next);
    else if (kind === 'grow') for (let count = argument % 20; count >= 0; count--) set(state.length + 1);
    else if (kind === 'reuse' && pageNumber > 1) {
      pager.reuse(pageNumber);
      state[pageNumber - 1] = 0;
    } else if (kind === 'truncate') {
      state.length = pageNumber;
      pager.truncate(pageNumber);
    } else if (kind === 'open') {
      pager.openSavepoint();
      savepoints.push([...state]);
    } else if (kind === 'release') {
      savepoints.length = level;
      pager.releaseSavepoints(level);
    } else if (kind === 'undo' && savepoints.length > 0) {
      pager.rollbackToSavepoint(level);
      savepoints.length = level + 1;
      state = [...savepoints[level]];
    } else if (kind === 'pin') {
      const page = pager.get(pageNumber);
      page.pins++;
      for (let next = state.length; next >= 1; next--) set(next);
      expect(pager.get(pageNumber)).toBe(page);
      page.pins--;
    } else if (kind === 'replace') {
      const source = Pager.openMemory();
      const resizable = savepoints.length === 0 && pager.journalMode !== 'wal';
      source.setPageSize(resizable ? 512 << (argument % 4) : pager.pageSize, 0);
      state = uniform(1 + (argument % 30), ++serial);
      stage(source, state);
      pager.replaceWith(source);
    } else if (kind === 'check') expect(values(pager)).toEqual(state);
    else if (kind === 'commit' || kind === 'rollback' || (kind === 'reopen' && persistent)) {
      if (kind === 'commit') {
        pager.commit();
        committed = state;
      } else if (kind === 'rollback') pager.rollback();
      else {
        pager.close();
        pager = open();
      }
      pager.endRead();
      state = [...committed];
      savepoints = [];
    }
    expect(pager.savepointCount).toBe(savepoints.length);
  }
  pager.beginWrite(false);
  expect(values(pager)).toEqual(state);
  pager.rollback();
  expect(values(pager)).toEqual(committed);
  pager.close();
  if (!persistent) return;
  pager = open();
  expect(readState(pager)).toEqual(committed);
  pager.close();
}

describe('transactions and savepoints match a model', () => {
  test('in memory', () => {
    fc.assert(
      fc.property(steps, (script) => runModel(() => Pager.openMemory(), false, script)),
      propertyOptions(100),
    );
  });

  test('in a temporary database', () => {
    fc.assert(
      fc.property(steps, (script) => {
        const vfs = new FaultVfs();
        runModel(() => Object.assign(Pager.openTemporary(new Workspace(vfs)), { cacheSize: 10 }), false, script);
        expect([vfs.openFiles, vfs.snapshot().size]).toEqual([0, 0]);
      }),
      propertyOptions(100),
    );
  });

  test.each(['delete', 'truncate', 'persist', 'memory', 'off', 'wal'] as const)('with journal_mode=%s', (mode) => {
    fc.assert(
      fc.property(steps, fc.boolean(), fc.boolean(), (script, short, exclusiveLocking) => {
        const vfs = new FaultVfs();
        if (short) vfs.transferLimit = 701;
        runModel(
          () => Object.assign(connect(vfs, 'test.db', mode), { autoCheckpoint: 40, exclusiveLocking }),
          true,
          script,
        );
        expect(vfs.openFiles).toBe(0);
      }),
      propertyOptions(40),
    );
  });
});

test('savepoints larger than their memory budget go through a temporary file', () => {
  const vfs = new FaultVfs();
  const pager = connect(vfs);
  pager.setPageSize(65536, 0);
  writeState(pager, uniform(100, 1));
  for (const value of [2, 3, 4]) {
    pager.beginWrite(false);
    pager.openSavepoint();
    stage(pager, uniform(100, value));
  }
  expect(vfs.openFiles).toBe(3);
  pager.releaseSavepoints(2);
  pager.rollbackToSavepoint(1);
  expect(values(pager)).toEqual(uniform(100, 2));
  pager.rollbackToSavepoint(0);
  expect(values(pager)).toEqual(uniform(100, 1));
  pager.commit();
  expect(vfs.openFiles).toBe(1);
});

test('a scan reads ahead, and a commit writes in batches', () => {
  const vfs = new FaultVfs();
  const counts = { read: 0, write: 0 };
  vfs.beforeOperation = ({ kind }) => void (kind === 'read' ? counts.read++ : kind === 'write' && counts.write++);
  writeState(Object.assign(connect(vfs), { cacheSize: 2000 }), uniform(1000, 1));
  expect(counts.write).toBeLessThan(10);
  counts.read = 0;
  expect(readState(Object.assign(connect(vfs), { cacheSize: 500 }))).toEqual(uniform(1000, 1));
  expect(counts.read).toBeLessThan(50);
});

test('a get that throws can be made again', () => {
  const vfs = new FaultVfs();
  writeState(connect(vfs), [1, 2, 3]);
  const pager = connect(vfs);
  pager.beginRead();
  vfs.failAt(0, false);
  expect(codeOf(() => pager.get(2))).toBe('SQLITE_IOERR_READ');
  expect(valueAt(pager, 2)).toBe(2);
});

describe.each(['delete', 'persist', 'memory', 'wal'] as const)('connections that interleave, in %s mode', (mode) => {
  const actions = [
    'begin',
    'hold',
    'read',
    'read',
    'read',
    'write',
    'write',
    'commit',
    'commit',
    'end',
    'checkpoint',
    'reopen',
  ] as const;
  const script = fc.array(fc.tuple(fc.nat(2), fc.constantFrom(...actions), fc.nat(1000)), {
    minLength: 40,
    maxLength: 120,
  });

  test('each see one committed state, the newest when they began', () => {
    fc.assert(
      fc.property(script, fc.boolean(), (moves, watched) => {
        const vfs = watched ? new MemoryVfs() : new FaultVfs();
        const open = (index: number) =>
          index === 2 ? connectReadonly(vfs) : Object.assign(connect(vfs, 'test.db', mode), { autoCheckpoint: 30 });
        let latest = uniform(30, 1);
        let serial = 1;
        const sessions = [0, 1, 2].map((index) => ({ pager: open(index), view: null as number[] | null, held: false }));
        writeState(sessions[0].pager, latest);
        for (const [index, action, argument] of moves) {
          const session = sessions[index];
          const { pager } = session;
          const end = () => {
            pager.rollback();
            pager.endRead();
            session.view = null;
            session.held = false;
          };
          const code = codeOf(() => {
            if (action === 'end') return end();
            if (action === 'checkpoint')
              return pager.checkpoint((['passive', 'full', 'restart', 'truncate'] as const)[argument % 4]);
            if (action === 'reopen') {
              const next = open(index);
              pager.close();
              sessions[index] = { pager: next, view: null, held: false };
              return;
            }
            if (action === 'write') pager.beginWrite(false);
            else pager.beginRead(action === 'hold');
            session.held ||= action === 'hold' && session.view === null;
            session.view ??= [...latest];
            const { view } = session;
            expect(pager.pageCount).toBe(view.length);
            const first = 1 + (argument % view.length);
            if (action === 'read')
              for (let page = first; page <= Math.min(view.length, first + 3); page++)
                expect(valueAt(pager, page)).toBe(view[page - 1]);
            if (action === 'write') {
              for (let page = first; page <= first + (argument % 15); page++) {
                view[page - 1] = ++serial;
                put(pager, page, serial);
              }
              if (argument % 7 === 0) {
                view.length = first;
                pager.truncate(first);
              }
            }
            if (action === 'commit' && pager.hasChanges) {
              pager.commit();
              latest = [...view];
            }
          });
          expect(['ok', 'SQLITE_BUSY', 'SQLITE_BUSY_SNAPSHOT', 'SQLITE_READONLY', 'SQLITE_LOCKED']).toContain(code);
          if (action === 'read' && session.held) expect(code).toBe('ok');
          if (code === 'SQLITE_BUSY_SNAPSHOT') end();
        }
        for (const { pager } of sessions) pager.close();
        expect(readState(connectReadonly(vfs))).toEqual(latest);
      }),
      propertyOptions(100),
    );
  });
});
