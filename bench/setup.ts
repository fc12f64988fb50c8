/** Gets a run ready: installs the peers if they are missing, and builds the engine as it ships. */

import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import type { Plugin } from 'esbuild';
import { bundle, projectRoot, temporaryFolder } from '../scripts/bundle.js';
import { buildTemporaryPackage } from '../scripts/modules.js';
import type { Libraries } from './engines/connection.js';
import { type Engine, findEngine } from './engines/index.js';

export interface Setup {
  readonly engines: readonly Engine[];
  readonly libraries: Libraries;
  /** A temporary folder, for bundles and databases. */
  readonly folder: string;
  readonly worker: string;
  readonly probe: string;
}

export const benchFolder: string = join(projectRoot, 'bench');

/** `benchmark` finds its dependencies at run time, so it is loaded from where it is installed. */
const installedBenchmark: Plugin = {
  name: 'installed-benchmark',
  setup(build): void {
    build.onResolve({ filter: /^benchmark$/ }, ({ path }) => ({ path: import.meta.resolve(path), external: true }));
  },
};

function peersWork(): boolean {
  // By path, since the project's own packages lie above bench/ and may be other versions.
  const check = `new (require('./node_modules/better-sqlite3'))(':memory:');
    require.resolve('./node_modules/sql.js'); require.resolve('./node_modules/node-sqlite3-wasm')`;
  return spawnSync(process.execPath, ['--input-type=commonjs', '--eval', check], { cwd: benchFolder }).status === 0;
}

export function installPeers(): void {
  if (peersWork()) return;
  console.error('Installing the other engines in bench/. Compiling better-sqlite3 can take a few minutes.');
  spawnSync('npm ci', { cwd: benchFolder, shell: true, stdio: ['ignore', 2, 2] });
  if (!peersWork()) throw new Error('The other engines could not be installed. Try `npm ci` in bench/.');
}

/** `engineNames` has commas between the names. For a profile, the engine keeps its names and has a source map. */
export async function setUp(engineNames: string, profiles = false): Promise<Setup> {
  const engines = [...new Set(engineNames.split(','))].map(findEngine);
  if (engines.some(({ peer }) => peer)) installPeers();
  const folder = temporaryFolder('bench');
  const [worker, probe] = ['worker.mjs', 'probe.mjs'].map((name) => join(folder, name));
  const clutch = profiles ? join(folder, 'clutch.mjs') : join(await buildTemporaryPackage(), 'node.js');
  if (profiles) await bundle('src/node.ts', clutch, { sourcemap: 'external' });
  await bundle('bench/worker.ts', worker, { plugins: [installedBenchmark] });
  await bundle('bench/probe.ts', probe);
  return { engines, libraries: { clutch, peers: benchFolder }, folder, worker, probe };
}
