import { askSqlite } from '../../durability/sqlite.js';
import { CONTENTS, type Contents } from './tables.js';

/** The file or a backup, with what both sides had been told was committed before it was made. */
export interface Copy {
  readonly file: string;
  readonly commits: number;
  readonly visits: readonly number[];
}

/** What real SQLite finds wrong with it. */
export function findFaults({ file, commits, visits }: Copy): string[] {
  let found: Contents;
  try {
    found = JSON.parse(askSqlite(file, CONTENTS) as string);
  } catch (error) {
    return [`the file cannot be read: ${(error as Error).message}`];
  }
  const faults: string[] = [];
  const lostVisits = visits.filter((visit) => !found.visits.includes(visit)).length;
  if (found.integrity !== 'ok') faults.push(`integrity_check says: ${found.integrity}`);
  if (found.commits < commits) faults.push(`${commits - found.commits} of the application's commits are lost`);
  else if (found.gapless !== 1) faults.push("the application's commits have a gap");
  if (lostVisits > 0) faults.push(`${lostVisits} of the visitors' commits are lost`);
  return faults;
}
