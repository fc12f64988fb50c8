/** The libraries that share a file in these trials, each as a URL for `loadLibrary`. */
import { symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { bundle, projectRoot, temporaryFolder } from '../../scripts/bundle.js';
import { libraryEntries } from '../../scripts/entries.js';
import { buildTemporaryPackage } from '../../scripts/modules.js';
import { run } from '../package/install.js';

/** The last release that knew only its own locks. */
export const RELEASE = '5173bb1';

const dropInOf = (folder: string) => pathToFileURL(join(folder, 'better-sqlite3.js')).href;

function linkModules(folder: string): void {
  symlinkSync(join(projectRoot, 'node_modules'), join(folder, 'node_modules'), 'junction');
}

/** The drop-in as it ships. */
export async function buildCurrent(): Promise<string> {
  return dropInOf(await buildTemporaryPackage());
}

/** Takes a fraction of the time of `buildCurrent`. */
export async function bundleCurrent(folder: string): Promise<string> {
  const file = join(folder, 'drop-in.mjs');
  await bundle(libraryEntries['better-sqlite3'], file);
  return pathToFileURL(file).href;
}

export async function bundleLibsql(folder: string): Promise<string> {
  const file = join(folder, 'libsql.mjs');
  linkModules(folder);
  await bundle('test/sharing/chaos/patient-libsql.ts', file, { external: ['libsql'] });
  return pathToFileURL(file).href;
}

/** The release's drop-in, taken from the repository's history and built by its own scripts. */
export function buildRelease(): string {
  const folder = temporaryFolder('release');
  run('git', ['archive', '--output', join(folder, 'release.tar'), RELEASE], projectRoot);
  run('tar', ['-xf', 'release.tar'], folder);
  linkModules(folder);
  run(process.execPath, ['--import', 'tsx', 'scripts/build.ts', '--no-declarations'], folder);
  return dropInOf(join(folder, 'dist'));
}

/** A package's entry, as seen from a folder of the project. */
export function findPackage(name: string, folder: string): string {
  return pathToFileURL(createRequire(join(projectRoot, folder, 'package.json')).resolve(name)).href;
}
