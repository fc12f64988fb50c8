import { expect, test } from 'vitest';
import { testFolder } from '../pager/folder.js';
import { HAS_SYSTEM_LOCKS } from '../support/locks.js';
import { scaled } from '../support/property.js';
import { bundleCurrent } from './builds.js';
import { bundleApplication, runTrial, SETTINGS } from './visitors/trial.js';
import { libsql } from './visitors/visitor.js';

test.runIf(process.platform === 'linux' && HAS_SYSTEM_LOCKS).each(SETTINGS)(
  'C visitors and an application lose nothing in $mode mode, with $pause ms between commits',
  async (setting) => {
    const folder = testFolder();
    const script = await bundleApplication(folder);
    const host = { command: [process.execPath], library: await bundleCurrent(folder), locks: 'system' };
    const { faults } = await runTrial({ ...setting, host, script, visitor: libsql, visits: scaled(24) });
    expect(faults).toEqual([]);
  },
);
