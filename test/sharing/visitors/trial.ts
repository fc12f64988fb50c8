/** An application commits steadily while a C program comes and goes: a SELECT, a backup and an INSERT, in turn. */
import fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { bundle } from '../../../scripts/bundle.js';
import { withFolder } from '../../support/folders.js';
import { type Host, startChild } from '../child.js';
import type { Progress } from './application.js';
import { type Copy, findFaults } from './faults.js';
import type { Visitor } from './visitor.js';

export interface Trial {
  readonly host: Host;
  /** From `bundleApplication`. */
  readonly script: string;
  readonly visitor: Visitor;
  readonly mode: string;
  /** Milliseconds between commits. */
  readonly pause: number;
  readonly visits: number;
}

export interface Outcome {
  readonly commits: number;
  readonly inserts: number;
  readonly backups: number;
  readonly refused: number;
  /** Visits for which the application slowed down. */
  readonly waits: number;
  readonly faults: string[];
}

const ERRANDS = ['SELECT', 'backup', 'INSERT'];
const MILLISECONDS_BETWEEN_VISITS = 10;

async function payVisits({ visitor, visits }: Trial, file: string, progress: Progress) {
  const inserted: number[] = [];
  const backups: Copy[] = [];
  const refusals = ERRANDS.map(() => 0);
  const errors: string[] = [];
  for (let visit = 0; visit < visits; visit++) {
    const errand = visit % ERRANDS.length;
    fs.writeFileSync(`${file}.visit`, '');
    try {
      if (ERRANDS[errand] === 'SELECT') await visitor.run(file, 'select count(*), max(note) from entry');
      else if (ERRANDS[errand] === 'backup') {
        const backup = { file: `${file}.${visit}.copy`, commits: progress.commits, visits: [...inserted] };
        await visitor.backUp(file, backup.file);
        backups.push(backup);
      } else {
        await visitor.run(file, `insert into visit values (${visit})`);
        inserted.push(visit);
      }
    } catch (error) {
      const { message } = error as Error;
      if (/database is (locked|busy)/.test(message)) refusals[errand]++;
      else errors.push(`${ERRANDS[errand]}: ${message}`);
    }
    fs.rmSync(`${file}.visit`);
    await setTimeout(MILLISECONDS_BETWEEN_VISITS);
  }
  const faults = ERRANDS.flatMap((name, errand) =>
    refusals[errand] > visits / ERRANDS.length / 2 ? `${refusals[errand]} visits for a ${name} were refused` : [],
  );
  if (errors.length > 0) faults.push(`${errors.length} visits failed, first a ${errors[0]}`);
  return { inserted, backups, refused: refusals.reduce((left, right) => left + right), faults };
}

async function runIn(folder: string, trial: Trial): Promise<Outcome> {
  const file = join(folder, 'live.db');
  const progress: Progress = { commits: 0, failures: 0, waits: 0 };
  const parameters = [trial.script, file, trial.mode, `${trial.pause}`];
  const application = startChild<Progress>(trial.host, parameters, (report) => Object.assign(progress, report));
  try {
    const started = new Promise<void>((resolve) => application.process.stdout.once('data', () => resolve()));
    const failure = await Promise.race([started, application.ended]);
    if (failure !== undefined) throw new Error(`The application did not start: ${failure}`);
    const before = progress.commits;
    const { inserted, backups, refused, faults } = await payVisits(trial, file, progress);
    if (progress.commits === before) faults.push('the application committed nothing during the visits');
    fs.writeFileSync(`${file}.stop`, '');
    const ending = await application.ended;
    const { commits, failures, firstFailure, waits } = progress;
    if (ending !== '') faults.push(`the application ended with ${ending}`);
    if (failures > 0) faults.push(`${failures} of the application's writes failed, first with ${firstFailure}`);
    faults.push(...findFaults({ file, commits, visits: inserted }));
    const unsound = backups.map(findFaults).filter((found) => found.length > 0);
    if (unsound.length > 0) faults.push(`${unsound.length} backups are unsound; in the first, ${unsound[0][0]}`);
    return { commits, inserts: inserted.length, backups: backups.length, refused, waits, faults };
  } finally {
    application.process.kill('SIGKILL');
  }
}

export async function bundleApplication(folder: string): Promise<string> {
  const script = join(folder, 'application.mjs');
  await bundle('test/sharing/visitors/application.ts', script);
  return script;
}

export function runTrial(trial: Trial): Promise<Outcome> {
  return withFolder((folder) => runIn(folder, trial));
}

/** Both modes, at full pace and at a gentle one. */
export const SETTINGS = ['delete', 'wal'].flatMap((mode) => [0, 20].map((pause) => ({ mode, pause })));
