/** Commits steadily, with default settings, until `FILE.stop` appears: `library file mode pause`. */
import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { loadLibrary, resultCode } from '../library.js';
import { TABLES } from './tables.js';

export interface Progress {
  commits: number;
  failures: number;
  firstFailure?: string;
  /** How many visits it made way for. */
  waits: number;
}

const REPORT_MILLISECONDS = 5;
const PATIENCE_MILLISECONDS = 40;
const WAY_MILLISECONDS = 10;

const [library, file, mode, pause] = process.argv.slice(2);
const db = new (await loadLibrary(library))(file);
db.exec(`pragma journal_mode = ${mode}; ${TABLES}`);
const insert = db.prepare('insert into entry values (?, ?)');
const progress: Progress = { commits: 0, failures: 0, waits: 0 };
const report = () => fs.writeSync(1, `${JSON.stringify(progress)}\n`);

let waitedFor = 0;

/**
 * SQLite's locks have no queue, so a writer at full pace starves visitors, in C as well. Once a visit, which `FILE.visit`
 * marks, has contended with it for a while, the application leaves gaps until the visit is over.
 */
function makeWay(): Promise<void> | undefined {
  const since = fs.statSync(`${file}.visit`, { throwIfNoEntry: false })?.mtimeMs;
  if (since === undefined || Date.now() - since < PATIENCE_MILLISECONDS) return undefined;
  if (since !== waitedFor) progress.waits++;
  waitedFor = since;
  return setTimeout(WAY_MILLISECONDS);
}

// At full pace the event loop does not turn, which is the hardest case for whoever waits.
for (let reportedAt = -Infinity; ; ) {
  try {
    insert.run(progress.commits + 1, `note ${(progress.commits * 7919) % 10_007}`);
    progress.commits++;
  } catch (error) {
    progress.failures++;
    progress.firstFailure ??= `${resultCode(error)} ${(error as Error).message}`;
  }
  if (pause !== '0') await setTimeout(Number(pause));
  if (performance.now() - reportedAt < REPORT_MILLISECONDS) continue;
  reportedAt = performance.now();
  report();
  if (fs.existsSync(`${file}.stop`)) break;
  if (pause === '0') await makeWay();
}
db.close();
