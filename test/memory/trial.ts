/**
 * `npm run memory:trial -- [--heap MEGABYTES] [--width CHARACTERS] [--rows COUNT] [--filter PATTERN]` runs each workload
 * in a process with a small heap, and compares its rows with SQLite's. Unless `--rows` is given, the table's text is ten
 * times the largest budget that such a heap can have.
 */
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import Database from 'libsql';
import { bundle, temporaryFolder } from '../../scripts/bundle.js';
import { positiveNumber, runCommand } from '../../scripts/command.js';
import { referenceDigests } from './reference.js';
import { tableOf, WORKLOADS } from './workloads.js';

await runCommand(async () => {
  const { values } = parseArgs({
    options: {
      heap: { type: 'string', default: '128' },
      width: { type: 'string', default: '900' },
      rows: { type: 'string' },
      filter: { type: 'string', default: '' },
    },
  });
  const [heap, width] = [positiveNumber('--heap', values.heap), positiveNumber('--width', values.width)];
  const rows = values.rows ? positiveNumber('--rows', values.rows) : Math.ceil((10 * heap * 2 ** 20) / 3 / width);
  const folder = temporaryFolder('memory');
  const [child, file] = [join(folder, 'child.mjs'), join(folder, 'test.db')];
  await bundle('test/memory/child.ts', child);
  const reference = new Database(file);
  reference.exec(`pragma synchronous = off; ${tableOf(rows, width)}`);
  reference.close();
  console.log(`${rows} rows of ${width} characters, under a heap of ${heap} MB`);
  const chosen = Object.entries(WORKLOADS).filter(([name]) => new RegExp(values.filter).test(name));
  let failed = 0;
  for (const [name, statements] of chosen) {
    const database = new Database(file);
    database.exec('pragma synchronous = off; pragma cache_size = -500000');
    const expected = referenceDigests(database, statements).join('; ');
    database.close();
    const start = Date.now();
    const run = spawnSync(process.execPath, [`--max-old-space-size=${heap}`, child, file, name], { encoding: 'utf8' });
    const got = run.status === 0 ? run.stdout.trim() : `${run.signal} ${run.stderr.match(/.*(ERROR|Error).*/)?.[0]}`;
    if (got !== expected) failed++;
    const verdict = got === expected ? 'right' : `WRONG: ${got}, not ${expected}`;
    console.log(`${name.padEnd(26)} ${((Date.now() - start) / 1000).toFixed(1).padStart(5)} s  ${verdict}`);
  }
  console.log(`${chosen.length - failed} passed, ${failed} failed`);
  if (failed > 0) process.exit(1);
});
