/** One engine's process: `library locks`. It answers each request with a sample, in microseconds for one call. */
import { rmSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { type Connection, loadLibrary } from '../../test/sharing/library.js';
import { WORKLOADS, type Workload } from './workloads.js';

export interface Request {
  readonly name: string;
  /** A file of this engine's own, which is removed afterwards. */
  readonly file: string;
}

export interface Reply {
  readonly microseconds: number;
}

/** Outlasts the 50 ms for which the release distrusts the timestamps of a file that has just changed. */
const WARM_UP_MILLISECONDS = 60;
/** An engine's first sample of a workload also waits for the JIT. */
const FIRST_WARM_UP_MILLISECONDS = 700;
const SAMPLE_MILLISECONDS = 120;
const LEAST_CALLS = 6;

const [library, locks] = process.argv.slice(2);
process.env.CLUTCH_LOCKS = locks;
const Database = await loadLibrary(library);
const warmed = new Set<string>();
let round = 0;

async function time(call: (round: number) => unknown, milliseconds: number, pause = 0): Promise<number> {
  // Batches keep the clock's cost out of a quick call.
  const batch = pause > 0 ? 1 : LEAST_CALLS;
  const end = performance.now() + milliseconds;
  let [calls, spent] = [0, 0];
  for (; calls < LEAST_CALLS || performance.now() < end; calls += batch) {
    if (pause > 0) await setTimeout(pause);
    const started = performance.now();
    for (let index = 0; index < batch; index++) call(round++);
    spent += performance.now() - started;
  }
  return (spent * 1000) / calls;
}

async function sample({ name, start, pause }: Workload, file: string): Promise<number> {
  const connections: Connection[] = [];
  const call = start(() => connections[connections.push(new Database(file)) - 1]);
  await time(call, warmed.has(name) ? WARM_UP_MILLISECONDS : FIRST_WARM_UP_MILLISECONDS);
  warmed.add(name);
  const microseconds = await time(call, SAMPLE_MILLISECONDS, pause);
  for (const db of connections) db.close();
  rmSync(file);
  return microseconds;
}

process.on('message', async ({ name, file }: Request) => {
  const workload = WORKLOADS.find((candidate) => candidate.name === name) as Workload;
  process.send?.({ microseconds: await sample(workload, file) } satisfies Reply);
});
process.send?.('ready');
