/** The locks, between real processes and threads, ours and the C library's. */
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { connect } from '../compiler/pragma-support.js';
import { testFolder } from '../pager/folder.js';
import { folderContent, makeFolder, removeFolder } from '../support/folders.js';
import { SETTINGS } from '../support/locks.js';
import { scaled, seed } from '../support/property.js';
import { seededRandom } from '../support/random.js';
import { Bank } from './bank.js';
import { bundleScript } from './bundled.js';
import { AUDIT } from './ledger.js';
import { withConnection } from './support.js';

const onLinux = process.platform === 'linux';
const buildFolder = makeFolder();
const script = bundleScript('teller.ts', buildFolder);
afterAll(() => removeFolder(buildFolder));

const busy = expect.objectContaining({ code: 'SQLITE_BUSY' });
const ENTRY = 'insert into ledger default values';

/** A reader that cannot keep a writer off may be overtaken, but must get through as well. */
function expectNoMix(lines: string[]) {
  expect([...new Set(lines)].filter((line) => !line.startsWith('SQLITE_BUSY'))).toEqual(['balanced']);
}

describe.each(SETTINGS)('in $mode mode, with $locks locks', { timeout: 180_000 * scaled(1) }, ({ mode, locks }) => {
  function openBank() {
    const bank = new Bank(script, testFolder(), mode, locks);
    onTestFinished(() => bank.killAll());
    return bank;
  }

  test('four writers lose no transfer, and readers see no mix', async () => {
    const bank = openBank();
    const rounds = scaled(16);
    const roles = ['reader', 'reader', 'readonly reader', 'writer', 'writer', 'writer', 'writer'] as const;
    const [first, second, readonly, ...writers] = await Promise.all(
      roles.map((role) => bank.start(role, rounds).lines),
    );
    expect(writers.flat().sort()).toEqual(Array.from({ length: 4 * rounds }, (_, index) => `${index + 1}`).sort());
    expect(new Set([...first, ...second])).toEqual(new Set(['balanced']));
    expectNoMix(readonly);
    expect(await bank.audit()).toBe(4 * rounds);
    expect(fs.readdirSync(bank.folder)).toEqual(['bank.db']);
  });

  test('writers killed at random lose no acknowledged commit, and leave no lock', async () => {
    const bank = openBank();
    const random = seededRandom(seed);
    for (let round = 0; round < scaled(1); round++) await bank.killWriters(random);
    expect(await bank.audit()).toBeGreaterThan(3);
  });

  test('readers under a busy native writer see no mix, and do it no harm', async () => {
    const bank = openBank();
    const writer = bank.start('native writer');
    await writer.started;
    const readers = (['reader', 'readonly reader'] as const).map((role) => bank.start(role, scaled(30)).lines);
    for (const lines of await Promise.all(readers)) expectNoMix(lines);
    expect(writer.kill()).toBe(true);
    const acknowledged = (await writer.lines).length;
    expect([acknowledged, acknowledged + 1]).toContain(await bank.audit());
  });

  test.runIf(onLinux)('a writer waits for a native lock holder, and recovers from its death', async () => {
    const bank = openBank();
    const holder = bank.start('native holder');
    await holder.started;
    const before = folderContent(bank.folder);
    withConnection(bank.file, { locks, busyTimeout: 50 }, (db) => {
      for (const sql of [ENTRY, 'begin exclusive', 'vacuum']) expect(() => db.exec(sql)).toThrow(busy);
    });
    expect(folderContent(bank.folder)).toEqual(before);
    const db = connect(bank.file, { locks, busyTimeout: 60_000 });
    holder.kill();
    db.exec(ENTRY);
    expect(await bank.audit()).toBe(1);
  });

  test.runIf(onLinux).each(['process', 'worker'])('the lock lives and dies with its %s', async (kind) => {
    const bank = openBank();
    let kill: () => unknown;
    if (kind === 'process') {
      const holder = bank.start('holder');
      await holder.started;
      kill = holder.kill;
    } else {
      const worker = new Worker(script, { argv: ['holder', bank.file], env: bank.environment });
      await once(worker, 'message');
      kill = () => worker.terminate();
    }
    expect(() => withConnection(bank.file, { locks, busyTimeout: 0 }, (db) => db.exec(ENTRY))).toThrow(busy);
    // A copy of the folder is not locked by the original's writer.
    const copy = testFolder();
    fs.cpSync(bank.folder, copy, { recursive: true });
    expect(withConnection(path.join(copy, 'bank.db'), { locks }, (db) => db.queryvalue(AUDIT))).toBe(0);
    expect(fs.readdirSync(copy)).toEqual(['bank.db']);
    await kill();
    // The event loop does not turn from here on, so a killed process stays a zombie.
    const db = connect(bank.file, { locks, busyTimeout: 60_000 });
    db.exec(ENTRY);
    expect(db.queryvalue(AUDIT)).toBe(1);
  });
});
