/** The option `locks`, and `db.locks`. */
import { afterEach, expect, test, vi } from 'vitest';
import Database from '../../src/compat/better-sqlite3/index.js';
import { MemoryVfs, open } from '../../src/node.js';
import { connect, scratchPath } from '../compiler/pragma-support.js';
import { HAS_SYSTEM_LOCKS, LOCKS_HERE } from '../support/locks.js';
import { listFolder } from '../vfs/support.js';
import { createDatabase, failsWith, SUM } from './support.js';

afterEach(() => void vi.unstubAllEnvs());

test.each(LOCKS_HERE)('%s locks are chosen by the option, or else by CLUTCH_LOCKS', (locks) => {
  vi.stubEnv('CLUTCH_LOCKS', locks === 'own' ? 'system' : 'own');
  expect(connect(scratchPath(), { locks }).locks).toBe(locks);
  vi.stubEnv('CLUTCH_LOCKS', locks);
  expect(connect(scratchPath()).locks).toBe(locks);
});

test.runIf(HAS_SYSTEM_LOCKS).each([
  ['', true],
  ['own', false],
])('CLUTCH_LOCKS=%s reaches a drop-in', (variable, hasIndex) => {
  vi.stubEnv('CLUTCH_LOCKS', variable);
  const file = createDatabase('wal');
  const db = new Database(file);
  db.exec(SUM);
  expect(listFolder(file).includes('test.db-shm')).toBe(hasIndex);
  db.close();
});

test.each(['auto', 'system', 'own'] as const)('with no file to share, %s gives none', (locks) => {
  expect(connect(':memory:', { locks }).locks).toBe('none');
  expect(connect(connect().serialize(), { locks }).locks).toBe('none');
});

test("a Vfs without the system's locks has our own, and says so when they are demanded", () => {
  const vfs = new MemoryVfs();
  vi.stubEnv('CLUTCH_LOCKS', 'system');
  expect(connect('test.db', { vfs }).locks).toBe('own');
  expect(() => open('test.db', { vfs, locks: 'system' })).toThrow(failsWith('SQLITE_CANTOPEN'));
});

test('a choice that does not exist is refused', () => {
  expect(() => open(scratchPath(), { locks: 'posix' as 'own' })).toThrow(
    `option "locks" must be 'auto' or 'system' or 'own'`,
  );
  vi.stubEnv('CLUTCH_LOCKS', 'posix');
  expect(() => open(scratchPath())).toThrow(/CLUTCH_LOCKS/);
});
