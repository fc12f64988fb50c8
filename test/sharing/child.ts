/** A process that reports in lines of JSON. What it has written arrives even if it is killed. */
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';

/** A library, with the program that runs it and the kind of lock that it takes. */
export interface Host {
  readonly command: readonly string[];
  readonly library: string;
  readonly locks?: string;
}

export interface Child {
  readonly process: ChildProcessWithoutNullStreams;
  /** How it ended, once all its reports are in: '' for a clean exit. */
  readonly ended: Promise<string>;
}

const QUIET = { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', BUN_RUNTIME_TRANSPILER_CACHE_PATH: '0' };

/** The script's arguments are the library and then `rest`. */
export function startChild<Report>(
  { command: [program, ...flags], library, locks }: Host,
  [script, ...rest]: readonly string[],
  receive: (report: Report) => void,
): Child {
  const env = { ...process.env, ...QUIET, CLUTCH_LOCKS: locks };
  const child = spawn(program, [...flags, script, library, ...rest], { env });
  let complaints = '';
  child.stderr.on('data', (chunk) => (complaints += chunk));
  child.on('error', ({ message }) => (complaints += message));
  // A write fails only once the process has ended, which `ended` tells.
  child.stdin.on('error', () => {});
  createInterface(child.stdout).on('line', (line) => receive(JSON.parse(line)));
  const ended = new Promise<string>((resolve) => {
    child.on('close', (code, signal) => resolve(code === 0 ? '' : `${signal ?? `exit code ${code}`} ${complaints}`));
  });
  return { process: child, ended };
}
