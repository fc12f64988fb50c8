import { expect, test, vi } from 'vitest';
import { memoryStorage, openAsync } from '../../src/async/index.js';
import { useFakeTimers } from '../vfs/support.js';
import { openCold, sqliteError, tableOf } from './support.js';

test('the busy timeout runs out under fake timers', async () => {
  useFakeTimers();
  const storage = memoryStorage(tableOf(1));
  const rival = await openAsync(storage);
  const overtaken = {
    ...storage,
    async commit(...given) {
      await rival.update('update t set v = v + 1');
      return storage.commit(...given);
    },
  };
  const db = await openAsync(overtaken, { busyTimeout: 50 });
  await expect(db.update('update t set v = 0')).rejects.toMatchObject(sqliteError('SQLITE_BUSY'));
  expect(vi.getTimerCount()).toBe(0);
});

test('a stuck transaction is noticed under fake timers', async () => {
  useFakeTimers();
  const db = await openCold('create table t (a)', { busyTimeout: 0 });
  const work = db.transaction(() => Promise.resolve().then(() => outside));
  const outside: Promise<unknown> = db.queryall('select 1');
  await expect(work).rejects.toMatchObject(sqliteError('SQLITE_BUSY', /make every call through t/));
});
