/**
 * The `sqlite3` shell visits a live file: `npm run sharing:visitors -- [--runtime node|bun|deno] [--visits N]
 * [--locks KIND] [--control]`. With `--control` the application uses better-sqlite3, which tests the trial itself.
 */
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { projectRoot } from '../../scripts/bundle.js';
import { positiveNumber, runCommand } from '../../scripts/command.js';
import { run } from '../package/install.js';
import { buildCurrent } from './builds.js';
import { LOCKS, oneOf } from './flags.js';
import { betterSqlite3, RUNTIMES } from './runtimes.js';
import { bundleApplication, runTrial, SETTINGS } from './visitors/trial.js';
import { shell } from './visitors/visitor.js';

await runCommand(async () => {
  const { values: flags } = parseArgs({
    options: {
      runtime: { type: 'string', default: 'node' },
      visits: { type: 'string', default: '300' },
      locks: { type: 'string', default: process.env.CLUTCH_LOCKS ?? 'auto' },
      control: { type: 'boolean' },
    },
  });
  const visits = positiveNumber('--visits', flags.visits);
  const locks = oneOf('--locks', flags.locks, LOCKS);
  const command = RUNTIMES[oneOf('--runtime', flags.runtime, Object.keys(RUNTIMES))]();
  const [version] = run('sqlite3', ['--version'], projectRoot).split(' ');
  const library = await buildCurrent();
  // Deno resolves the package's own imports only for a program inside it.
  const script = await bundleApplication(fileURLToPath(new URL('.', library)));
  const host = flags.control ? betterSqlite3() : { command, library, locks };
  console.log(`${visits} visits by sqlite3 ${version} to ${flags.control ? 'better-sqlite3' : flags.runtime}`);
  for (const { mode, pause } of SETTINGS) {
    const started = performance.now();
    const trial = { host, script, visitor: shell, mode, pause, visits };
    const { commits, inserts, backups, refused, waits, faults } = await runTrial(trial);
    const seconds = ((performance.now() - started) / 1000).toFixed(1);
    console.log(
      `${mode}, ${pause === 0 ? 'full pace' : `${pause} ms apart`}: ${commits} commits; the visitors made ${inserts} ` +
        `inserts and ${backups} backups, ${refused} were refused as locked, and ${waits} needed a gap (${seconds} s)`,
    );
    for (const fault of faults) console.log(`  FAILED: ${fault}`);
    if (faults.length > 0) process.exitCode = 1;
  }
});
