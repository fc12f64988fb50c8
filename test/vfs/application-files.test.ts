/** Files of the application's own, at the names that the lock protocol uses. */
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { WriteLock } from '../../src/vfs/vfs.js';
import { codeOf } from '../pager/support.js';
import { createFile, listFolder, lockOn } from './support.js';

const { None, Reserved, Exclusive } = WriteLock;

describe.each(['', '77\n', '\0\0\0', 'x'.repeat(300)])('a FILE.lock with content %#', (content) => {
  test.each([false, true])('stays as it is, and writers take turns (backed: %s)', (isBacked) => {
    const file = createFile();
    fs.writeFileSync(`${file}.lock`, content);
    const [first, second] = [lockOn(file, isBacked), lockOn(file)];
    expect([first.setWriter(Exclusive), second.setWriter(Reserved)]).toEqual([true, false]);
    expect(second.otherWriter()).toBe(Exclusive);
    first.setWriter(None);
    expect(second.setWriter(Reserved)).toBe(true);
    first.close();
    second.close();
    expect([listFolder(file), fs.readFileSync(`${file}.lock`, 'utf8')]).toEqual([['test.db', 'test.db.lock'], content]);
  });

  test.each(['in place', 'by renaming'])('may be written %s during a transaction', (how) => {
    const file = createFile();
    const [first, second] = [lockOn(file), lockOn(file)];
    first.setWriter(Reserved);
    fs.writeFileSync(how === 'in place' ? `${file}.lock` : `${file}.new`, content);
    if (how !== 'in place') fs.renameSync(`${file}.new`, `${file}.lock`);
    expect([second.setWriter(Reserved), first.setWriter(Exclusive), second.setWriter(Reserved)]).toEqual([
      false,
      true,
      false,
    ]);
    first.setWriter(None);
    expect(second.setWriter(Reserved)).toBe(true);
    first.close();
    second.close();
    expect([listFolder(file), fs.readFileSync(`${file}.lock`, 'utf8')]).toEqual([['test.db', 'test.db.lock'], content]);
  });
});

test('a FILE.lock that goes during a transaction lets no second writer in', () => {
  const file = createFile();
  fs.writeFileSync(`${file}.lock`, '77');
  const [first, second] = [lockOn(file), lockOn(file)];
  first.setWriter(Exclusive);
  fs.rmSync(`${file}.lock`);
  expect([second.setWriter(Reserved), second.otherWriter()]).toEqual([false, Exclusive]);
  first.setWriter(None);
  expect(second.setWriter(Reserved)).toBe(true);
});

test('where the application removes our FILE.lock and another writer comes, the first is stopped', () => {
  const file = createFile();
  const [first, second] = [lockOn(file), lockOn(file)];
  first.setWriter(Reserved);
  fs.rmSync(`${file}.lock`);
  second.setWriter(Reserved);
  expect(codeOf(() => first.setWriter(Exclusive))).toBe('SQLITE_IOERR_LOCK');
  first.setWriter(None);
  expect([second.setWriter(Exclusive), first.setWriter(Reserved)]).toEqual([true, false]);
});

test('a file at FILE-locks stays, and stops only an unbacked writer', () => {
  const file = createFile();
  fs.writeFileSync(`${file}-locks`, 'mine');
  const [plain, backed] = [lockOn(file), lockOn(file, true)];
  expect([plain.setReader(0), plain.oldestReader(), codeOf(() => plain.setWriter(Reserved))]).toEqual([
    false,
    Infinity,
    'SQLITE_CANTOPEN',
  ]);
  expect(backed.setWriter(Exclusive)).toBe(true);
  plain.close();
  backed.close();
  expect(fs.readFileSync(`${file}-locks`, 'utf8')).toBe('mine');
});

test('other content of FILE-locks stays, even with names like those of entries', () => {
  const file = createFile();
  const names = [
    'notes.txt',
    'report-2024-01-15-1200-empty',
    'report-2024-01-15-1200-folder',
    'report-2024-01-15-1200-text',
  ];
  fs.mkdirSync(`${file}-locks/${names[2]}`, { recursive: true });
  for (const index of [0, 1, 3]) fs.writeFileSync(`${file}-locks/${names[index]}`, index === 1 ? '' : 'what I wrote');
  const lock = lockOn(file);
  expect([lock.setWriter(Reserved), lock.oldestReader()]).toEqual([true, Infinity]);
  lock.close();
  expect(fs.readdirSync(`${file}-locks`).sort()).toEqual(names);
});
