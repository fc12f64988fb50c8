/** Finds the helper processes that hold a party's locks: they are its only children. Linux only. */
import fs from 'node:fs';

/** '' for a process or thread that has just gone. */
function readIfThere(path: string): string {
  try {
    return fs.readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

function liveChildren(parent: number): number[] {
  const tasks = `/proc/${parent}/task`;
  const lists = fs.readdirSync(tasks).map((thread) => readIfThere(`${tasks}/${thread}/children`));
  const children = (lists.join(' ').match(/\d+/g) ?? []).map(Number);
  return children.filter((child) => /\) [RSD] /.test(readIfThere(`/proc/${child}/stat`)));
}

/** Whether the process had a helper to kill. */
export function killHelper(parent: number, pick: (helpers: number[]) => number): boolean {
  try {
    const helpers = liveChildren(parent);
    return helpers.length > 0 && process.kill(pick(helpers), 'SIGKILL');
  } catch (error) {
    if (['ENOENT', 'ESRCH'].includes((error as NodeJS.ErrnoException).code ?? '')) return false;
    throw error;
  }
}
