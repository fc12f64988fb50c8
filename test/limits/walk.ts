/**
 * Tries every limit of docs/limits.md at its edge and beyond, in processes with small heaps. An argument picks the
 * edges whose names match it.
 */
import type { ChildProcess } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { ask, startWorker } from '../../scripts/worker-process.js';
import { type Engine, findFault } from './edge.js';
import { SEARCH_EDGES } from './search-edges.js';
import { LIMIT_EDGES, LIST_EDGES, NESTING_EDGES } from './sql-edges.js';
import { FORMAT_EDGES, LONG_TEXT_EDGES } from './text-edges.js';

const GROUPS = [
  { heap: 256, edges: [...LIMIT_EDGES, ...NESTING_EDGES, ...LIST_EDGES, ...SEARCH_EDGES, ...FORMAT_EDGES] },
  { heap: 128, edges: LONG_TEXT_EDGES },
];
/** Only catches a cost that has run away: an edge takes about a second at most. */
const DEADLINE_SECONDS = Number(process.env.CLUTCH_DEADLINE ?? 30);
const WORKERS = 2;

interface Request {
  readonly group: number;
  readonly index: number;
}

interface Reply {
  readonly fault: string | null;
  readonly milliseconds: number;
}

function answer(engine: Engine, { group, index }: Request): Reply {
  const start = process.cpuUsage();
  let fault: string | null;
  try {
    fault = findFault(engine, GROUPS[group].edges[index], true);
  } catch (error) {
    fault = String((error as Error).stack).slice(0, 600);
  }
  const { user, system } = process.cpuUsage(start);
  return { fault, milliseconds: Math.round((user + system) / 1000) };
}

async function work(group: number, waiting: number[]): Promise<void> {
  const { heap, edges } = GROUPS[group];
  const options = [...process.execArgv, `--max-old-space-size=${heap}`];
  let worker: ChildProcess | undefined;
  for (let index = waiting.shift(); index !== undefined; index = waiting.shift()) {
    worker ??= await startWorker(fileURLToPath(import.meta.url), options, ['--worker']);
    const deadline = setTimeout(() => worker?.kill('SIGKILL'), DEADLINE_SECONDS * 1000);
    const reply = await ask<Reply>(worker, { group, index });
    clearTimeout(deadline);
    const [name] = edges[index];
    if (typeof reply === 'string') worker = undefined;
    const fault = typeof reply === 'string' ? reply : reply.fault;
    console.log(fault === null ? `ok    ${name}: ${(reply as Reply).milliseconds} ms` : `FAULT ${name}: ${fault}`);
    if (fault !== null) process.exitCode = 1;
  }
  worker?.disconnect();
}

if (process.argv[2] === '--worker') {
  // The build, whose use of the stack and the heap is what users get.
  const engine: Engine = await import(import.meta.resolve('clutch-sqlite'));
  process.on('message', (request: Request) => process.send?.(answer(engine, request)));
  process.send?.({});
} else {
  const wanted = new RegExp(process.argv[2] ?? '');
  for (const [group, { edges }] of GROUPS.entries()) {
    const waiting = [...edges.keys()].filter((index) => wanted.test(edges[index][0]));
    await Promise.all(Array.from({ length: WORKERS }, () => work(group, waiting)));
  }
}
