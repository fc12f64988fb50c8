/** Minifies the engine. Parsing it is most of a cold start, and a user's bundler cannot shorten its properties. */
import { type TransformOptions, transform } from 'esbuild';
import { arrange } from './arrange.js';
import { inlineNumbers } from './inline-numbers.js';
import { internalNames, propertyNames, type Surroundings } from './internal-names.js';
import { shortNames } from './short-names.js';
import { withoutMap } from './splice.js';

/** Node prints the whole line at which an uncaught error was thrown. */
const LINE_LIMIT = 160;

/** Users see these names in the console. */
function keepPublicClassNames(engine: string, declarations: readonly string[]): string {
  const names = declarations.flatMap((text) => [...text.matchAll(/\bdeclare class (\w+)/g)].map(([, name]) => name));
  const statements = [...new Set(names)]
    .filter((name) => engine.includes(`const ${name} = class `))
    .map((name) => `Object.defineProperty(${name}, "name", { value: "${name}" }); `);
  return engine.replace(/\bexport \{[^}]*\};\n(?:\/\/#.*\n)?$/, (ending) => statements.join('') + ending);
}

/** Returns the engine's code, and then that of each follower. */
export async function shorten(engine: string, surroundings: Surroundings, sourcemap = false): Promise<string[]> {
  const { followers, declarations } = surroundings;
  const names = internalNames(engine, surroundings);
  // A follower may extend one of the engine's classes, so no short name may be one that it uses.
  const taken = new Set([engine, ...followers].flatMap(propertyNames));
  const options = {
    format: 'esm',
    target: 'es2022',
    mangleProps: new RegExp(`^(${names.map((name) => name.replaceAll('$', '\\$')).join('|')})$`),
    mangleCache: shortNames(withoutMap(engine), names, taken),
    sourcemap: sourcemap && 'inline',
    sourcesContent: false,
  } as const satisfies TransformOptions;
  const inlined = inlineNumbers(keepPublicClassNames(engine, declarations));
  const { code } = await transform(inlined.code, {
    ...options,
    define: inlined.define,
    minify: true,
    lineLimit: LINE_LIMIT,
  });
  const others = await Promise.all(followers.map((text) => transform(text, options)));
  return [arrange(code), ...others.map((other) => other.code)];
}
