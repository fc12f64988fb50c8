/**
 * Builds the package's JavaScript. Whatever the portable entry reaches is one module, engine.js, which all the
 * entries share: a program has one `SqliteError` and one lock table, and no hot call crosses a module boundary.
 */
import { readFileSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { build, type Metafile, type OutputFile, type Plugin } from 'esbuild';
import { commonOptions, projectRoot, temporaryFolder, writeOutput } from './bundle.js';
import { publicDeclarations } from './declarations.js';
import { commandEntry, libraryEntries } from './entries.js';
import { numberMembers } from './number-members.js';
import { privateMembers } from './private-members.js';
import { restoreConstants } from './restore-constants.js';
import { shorten } from './shorten.js';

const ENGINE_ROOT = 'src/index.ts';
const ENGINE = 'engine.js';
const ABOVE_THE_ENGINE: RegExp = /^src\/(async|compat|inspect|cli)\//;

export interface ModuleOptions {
  /** More entries to run on the same engine, as output name to source. */
  readonly tools?: Record<string, string>;
  /** Puts a source map at the end of each module. */
  readonly sourcemap?: boolean;
  /** Leaves the engine's names as they are in the source, for a profile. */
  readonly readable?: boolean;
  readonly declarations?: ReadonlyMap<string, string>;
}

/** esbuild groups files by which entries reach them, so the engine stays whole if every entry reaches all of it. */
function wholeEngine(entries: readonly string[]): Plugin {
  return {
    name: 'whole-engine',
    setup(build): void {
      build.onResolve({ filter: /^#runtime$/ }, ({ path }) => ({ path, external: true }));
      build.onLoad({ filter: /\.ts$/ }, ({ path }) => {
        const source = relative(projectRoot, path).replaceAll('\\', '/');
        // Any file above the engine may become an entry, through `import()`.
        if (source === ENGINE_ROOT || !(entries.includes(source) || ABOVE_THE_ENGINE.test(source))) return undefined;
        const engine = JSON.stringify(join(projectRoot, ENGINE_ROOT));
        return { contents: `${readFileSync(path, 'utf8')}\nimport ${engine};`, loader: 'ts' };
      });
    },
  };
}

function engineChunk({ outputs }: Metafile): string {
  const found = Object.entries(outputs).find(([path, { inputs }]) => path.endsWith('.js') && ENGINE_ROOT in inputs);
  if (found === undefined) throw new Error('The engine is in no chunk.');
  const [path, { imports }] = found;
  if (imports.length > 0) throw new Error(`The engine must stand alone, but imports ${imports[0].path}.`);
  return basename(path);
}

function sourcesOf({ inputs }: Metafile): Map<string, string> {
  const paths = Object.keys(inputs).filter((path) => path.startsWith('src/'));
  return new Map(paths.map((path) => [path, readFileSync(join(projectRoot, path), 'utf8')]));
}

/** Outside the package, Node needs telling that these are ES modules, and what `#runtime` is. */
export function markAsModules(folder: string): void {
  writeOutput(join(folder, 'package.json'), JSON.stringify({ type: 'module', imports: { '#runtime': './node.js' } }));
}

export async function buildModules(folder: string, options: ModuleOptions = {}): Promise<Metafile> {
  const { tools, sourcemap, readable, declarations = publicDeclarations() } = options;
  const entryPoints = { ...libraryEntries, ...commandEntry, ...tools };
  const { version } = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8'));
  const { outputFiles, metafile } = await build({
    ...commonOptions,
    entryPoints,
    outdir: folder,
    splitting: true,
    sourcemap: sourcemap && 'inline',
    sourcesContent: false,
    // An ES module has no `require`. esbuild's stand-in for it, which only throws, would land in the engine.
    define: { PACKAGE_VERSION: JSON.stringify(version), require: 'undefined' },
    plugins: [wholeEngine(Object.values(entryPoints))],
  });
  const chunk = engineChunk(metafile);
  const isEngine = ({ path }: OutputFile): boolean => basename(path) === chunk;
  const inputsOf = ({ path }: OutputFile): string[] =>
    Object.keys(metafile.outputs[relative(projectRoot, path).replaceAll('\\', '/')].inputs);
  const follows = (file: OutputFile): boolean =>
    !isEngine(file) && inputsOf(file).every((input) => input.startsWith('src/'));
  const textOf = ({ text }: OutputFile): string => restoreConstants(text.replaceAll(chunk, ENGINE));
  const followers = outputFiles.filter(follows);
  const chunks = outputFiles.filter((file) => !isEngine(file) && !follows(file));
  const engine = textOf(outputFiles.filter(isEngine)[0]);
  const surroundings = {
    followers: followers.map(textOf),
    chunks: chunks.map(textOf),
    declarations: [...declarations.values()],
  };
  const texts = readable
    ? [engine, ...surroundings.followers]
    : await shorten(numberMembers(engine, privateMembers(sourcesOf(metafile))), surroundings, sourcemap);
  const paths = [join(folder, ENGINE), ...[...followers, ...chunks].map(({ path }) => path)];
  for (const [index, text] of [...texts, ...surroundings.chunks].entries()) writeOutput(paths[index], text);
  return metafile;
}

/** The package's modules in a temporary folder, so that the corpus and the benchmark run the code that ships. */
export async function buildTemporaryPackage(options?: ModuleOptions): Promise<string> {
  const folder = temporaryFolder('package');
  markAsModules(folder);
  await buildModules(folder, options);
  return folder;
}
