/** One party's process. It loads its library ahead of need, reads its assignment, and lives as long as its input. */
import { once } from 'node:events';
import { isMainThread, Worker, workerData } from 'node:worker_threads';
import { loadLibrary, resultCode } from '../library.js';
import { Desk, report } from './desk.js';
import { type Assignment, Violation } from './protocol.js';
import { ROLES } from './roles.js';

const [script, url] = process.argv.slice(1);
const library = await loadLibrary(url);
/** Kept here, so that the connection of a party that only stays is not collected. */
let desk: Desk;

async function play(assignment: Assignment): Promise<void> {
  desk = new Desk(library, assignment);
  try {
    await ROLES[assignment.role](desk);
  } catch (error) {
    if (!(error instanceof Violation) && resultCode(error) === '') throw error;
    const { message, stack } = error as Error;
    report({ kind: 'violation', message: error instanceof Violation ? message : `${resultCode(error)} ${stack}` });
  }
}

if (isMainThread) {
  process.stdin.on('end', () => process.exit());
  const assignment: Assignment = JSON.parse(String(await once(process.stdin, 'data')));
  if (assignment.role !== 'thread reader') await play(assignment);
  else {
    // The main thread has the file open too, since closing any descriptor drops all of a process's POSIX locks.
    new Worker(script, { argv: [url], workerData: assignment });
    await play({ ...assignment, role: 'reader', seed: assignment.seed + 1 });
  }
} else await play(workerData);
