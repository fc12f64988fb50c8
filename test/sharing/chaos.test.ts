import { test } from 'vitest';
import { testFolder } from '../pager/folder.js';
import { HAS_SYSTEM_LOCKS } from '../support/locks.js';
import { scaled, seed } from '../support/property.js';
import { bundleCurrent, bundleLibsql } from './builds.js';
import { Dice } from './chaos/dice.js';
import { runChaos } from './chaos/run.js';
import { nativeSide, ourSide } from './chaos/sides.js';
import { Troupe } from './chaos/troupe.js';

test.runIf(process.platform === 'linux' && HAS_SYSTEM_LOCKS)(
  "our processes and the C library's keep one history while they are killed at random",
  { timeout: 180_000 * scaled(1) },
  async () => {
    const folder = testFolder();
    const sides = [
      ourSide(await bundleCurrent(folder), 'system'),
      nativeSide('libsql', { command: [process.execPath], library: await bundleLibsql(folder) }),
    ];
    const plan = { sides, modes: ['delete', 'wal', 'persist'], transactions: scaled(300), kills: scaled(9) };
    await Troupe.lend(folder, (troupe) => runChaos(troupe, new Dice(seed), plan));
  },
);
