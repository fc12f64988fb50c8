/** C programs that open a file, do one thing, and leave. A visit that fails throws SQLite's message. */
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { execNatively } from '../../durability/sqlite.js';

export interface Visitor {
  run(file: string, sql: string): Promise<void>;
  backUp(file: string, copy: string): Promise<void>;
}

const TIMEOUT = 2000;

async function runShell(file: string, command: string): Promise<void> {
  const flags = ['-batch', '-bail', '-init', '/dev/null', '-cmd', `.timeout ${TIMEOUT}`];
  await promisify(execFile)('sqlite3', [...flags, file, command]).catch((error) => {
    throw new Error(error.stderr?.trim() || error.message);
  });
}

export const shell: Visitor = { run: runShell, backUp: (file, copy) => runShell(file, `.backup '${copy}'`) };

export const libsql: Visitor = {
  run: async (file, sql) => execNatively(file, `pragma busy_timeout = ${TIMEOUT}; ${sql}`),
  backUp: (file, copy) => libsql.run(file, `vacuum into '${copy}'`),
};
