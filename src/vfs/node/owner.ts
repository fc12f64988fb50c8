/**
 * Names a thread so that others can tell whether it still runs: `scope-process-thread-start`. The scope stands for
 * the set of processes that can see each other's ids. The start time tells a thread from a later one with its id.
 */
import fs from 'node:fs';
import os from 'node:os';
import { attempt } from './calls.js';
import { errorCode } from './errors.js';
import { earliestNow } from './stamp-age.js';

/** 'running' where some process has the id, and nothing more can be seen. */
type Liveness = 'alive' | 'running' | 'dead' | 'unknown';

/** Allows for coarse timestamps, and for a clock that was corrected after the boot. */
const BOOT_MARGIN_MILLISECONDS = 60_000;

let ownName: string | undefined;

function digest(text: string): string {
  let value = 0n;
  for (let index = 0; index < text.length; index++) {
    value = BigInt.asUintN(64, (value ^ BigInt(text.charCodeAt(index))) * 0x100000001b3n);
  }
  return value.toString(36);
}

/** When a Linux thread started, in ticks since boot; 'dead' for one that only waits to be reaped. */
function startTime(processId: string, threadId: string): string {
  const line = fs.readFileSync(`/proc/${processId}/task/${threadId}/stat`, 'utf8');
  const fields = line.slice(line.lastIndexOf(')') + 2).split(' ');
  return fields[0] === 'Z' || fields[0] === 'X' ? 'dead' : fields[19];
}

function describeThisThread(): string {
  if (process.platform !== 'linux') return `${digest(process.platform + os.hostname())}-${process.pid}-0-0`;
  try {
    const [processId, , threadId] = fs.readlinkSync('/proc/thread-self').split('/');
    const boot = fs.readFileSync('/proc/sys/kernel/random/boot_id', 'utf8');
    const clock = fs.existsSync('/proc/self/ns/time') ? fs.readlinkSync('/proc/self/ns/time') : '';
    const scope = digest(boot + clock + fs.readlinkSync('/proc/self/ns/pid'));
    if (Number(processId) === process.pid) return `${scope}-${processId}-${threadId}-${startTime(processId, threadId)}`;
  } catch {
    // Without /proc the thread gets a scope of its own, and is known by its lease alone.
  }
  return `${digest(`${Math.random()}`)}-${process.pid}-0-0`;
}

export function thisThread(): string {
  ownName ??= describeThisThread();
  return ownName;
}

/** Whether the thread at the start of `name` runs. */
export function liveness(name: string): Liveness {
  const [scope, processId, threadId, start] = name.split('-');
  if (!thisThread().startsWith(`${scope}-`)) return 'unknown';
  try {
    process.kill(Number(processId), 0);
  } catch (error) {
    if (errorCode(error) === 'ESRCH') return 'dead';
  }
  if (threadId === '0') return 'running';
  try {
    return startTime(processId, threadId) === start ? 'alive' : 'dead';
  } catch (error) {
    // /proc may hide another user's processes; a visible process without the thread has lost it.
    return errorCode(error) === 'ENOENT' && fs.existsSync(`/proc/${processId}/task`) ? 'dead' : 'unknown';
  }
}

/** Whether a file last changed before the system started, so that a process id in it means nothing now. */
export function predatesBoot(changeTime: number): boolean {
  const uptime = attempt(() => os.uptime() * 1000) ?? Infinity;
  return changeTime < earliestNow() - uptime - BOOT_MARGIN_MILLISECONDS;
}
