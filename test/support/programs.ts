/** Runs small programs in processes of their own. */
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { afterAll } from 'vitest';
import { bundle } from '../../scripts/bundle.js';
import { makeFolder, removeFolder } from './folders.js';

interface Setting {
  /** Runs before the import. */
  first?: string;
  flags?: string[];
  env?: Record<string, string>;
}

/** Only catches a hang. */
const LONGEST_MILLISECONDS = 120_000;

/** Bundles the library for one test file. A program is the body of an async function, whose result comes back. */
export async function programRunner() {
  const folder = makeFolder();
  const library = path.join(folder, 'node.mjs');
  await bundle('src/node.ts', library);
  afterAll(() => removeFolder(folder));
  const run = (file: string, program: string, { first = '', flags = [], env = {} }: Setting = {}) => {
    const text = `import fs from 'node:fs'; const [file, library] = ${JSON.stringify([file, library])}; ${first};
      const { open, NodeVfs } = await import(library);
      const lock = () => new NodeVfs().lock(file, false);
      const codeOf = (action) => { try { action(); return 'ok'; } catch (error) { return error.code; } };
      console.log(JSON.stringify(await (async () => { ${program} })() ?? null));`;
    const given = ['--no-warnings', ...flags, '--input-type=module', '--eval', text];
    const options = { env: { ...process.env, ...env }, timeout: LONGEST_MILLISECONDS };
    return JSON.parse(String(execFileSync(process.execPath, given, options)));
  };
  return Object.assign(run, { library });
}
