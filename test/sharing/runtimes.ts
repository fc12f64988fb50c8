/** The programs that run a script, and the prebuilt better-sqlite3. They are installed on first use. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { projectRoot } from '../../scripts/bundle.js';
import { run } from '../package/install.js';
import { findPackage } from './builds.js';

function install(folder: string): string {
  const modules = join(projectRoot, folder, 'node_modules');
  if (!existsSync(modules)) run('npm', ['ci', '--no-audit', '--no-fund'], join(projectRoot, folder));
  return modules;
}

const binary = (path: string) => join(install('test/runtimes'), path);

export const RUNTIMES: Record<string, () => string[]> = {
  node: () => [process.execPath],
  bun: () => [binary('.bin/bun'), '--no-install'],
  deno: () => [binary('.bin/deno'), 'run', '--allow-all'],
};

/** The prebuilt one needs a newer Node than the project does. */
export function betterSqlite3(): { command: string[]; library: string } {
  const folder = 'test/compat/originals';
  install(folder);
  return { command: [binary('node-24/bin/node')], library: findPackage('better-sqlite3', folder) };
}
