/** What locks cost, beside the last release and better-sqlite3: `npm run bench:sharing -- [--filter TEXT] [--rounds N]`. */
import type { ChildProcess } from 'node:child_process';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { bundle, temporaryFolder } from '../scripts/bundle.js';
import { positiveNumber, runCommand } from '../scripts/command.js';
import { ask, startWorker } from '../scripts/worker-process.js';
import { execNatively } from '../test/durability/sqlite.js';
import { buildCurrent, buildRelease, findPackage, RELEASE } from '../test/sharing/builds.js';
import { figure, machine, markdownTable, times } from './report.js';
import { median } from './results.js';
import { installPeers } from './setup.js';
import type { Reply, Request } from './sharing/worker.js';
import { ROWS, WORKLOADS, type Workload } from './sharing/workloads.js';

const TABLES = `create table event (id integer primary key, note);
  create table item (id integer primary key, name, stock);
  with recursive n (i) as (values (0) union all select i + 1 from n where i + 1 < ${ROWS})
    insert into item select i, printf('%060d', i), 0 from n`;

const folder = temporaryFolder('sharing');

async function startEngines(): Promise<Map<string, ChildProcess>> {
  installPeers();
  const script = join(folder, 'worker.mjs');
  await bundle('bench/sharing/worker.ts', script);
  const current = await buildCurrent();
  const engines = {
    [RELEASE]: [buildRelease(), 'own'],
    'system locks': [current, 'system'],
    'own locks': [current, 'own'],
    'better-sqlite3': [findPackage('better-sqlite3', 'bench'), 'auto'],
  };
  const workers = new Map<string, ChildProcess>();
  for (const [name, parameters] of Object.entries(engines))
    workers.set(name, await startWorker(script, [], parameters));
  return workers;
}

/** Each engine's samples. They take turns, so that a busy spell of the machine falls on all. */
async function measure(workers: ChildProcess[], { name, mode }: Workload, rounds: number): Promise<number[][]> {
  const samples = workers.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < workers.length; turn++) {
      const engine = (round + turn) % workers.length;
      const request: Request = { name, file: join(folder, `engine-${engine}.db`) };
      copyFileSync(join(folder, `${mode}.db`), request.file);
      const reply = await ask<Reply>(workers[engine], request);
      if (typeof reply === 'string') throw new Error(`${name}: ${reply}`);
      samples[engine].push(reply.microseconds);
    }
  }
  return samples;
}

await runCommand(async () => {
  const { values: flags } = parseArgs({
    options: { filter: { type: 'string', default: '' }, rounds: { type: 'string', default: '7' } },
  });
  const rounds = positiveNumber('--rounds', flags.rounds);
  const workloads = WORKLOADS.filter(({ name }) => name.includes(flags.filter));
  if (workloads.length === 0) throw new Error(`No workload has "${flags.filter}" in its name.`);
  for (const mode of new Set(workloads.map(({ mode }) => mode))) {
    execNatively(join(folder, `${mode}.db`), `pragma journal_mode = ${mode}; ${TABLES}`);
  }
  const workers = await startEngines();
  const rows = [['', ...workers.keys()]];
  for (const workload of workloads) {
    const samples = await measure([...workers.values()], workload, rounds);
    const cells = samples.map((own, engine) => {
      const time = figure({ value: median(own), checksum: '' });
      const speed = median(own.map((value, round) => samples[0][round] / value));
      return engine === 0 ? time : `${time} (${times(speed)})`;
    });
    rows.push([workload.name, ...cells]);
  }
  for (const worker of workers.values()) worker.disconnect();
  console.log(
    `${machine()}.\nMicroseconds for one call, and speed over ${RELEASE}'s in the same round. Each is the median of ${rounds}.`,
  );
  console.log(`\n${markdownTable(rows)}`);
});
