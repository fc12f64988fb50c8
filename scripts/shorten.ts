/** Minifies the engine. Parsing it is most of a cold start, and a user's bundler cannot shorten its properties. */
import { type TransformOptions, transform } from 'esbuild';
import { arrange } from './arrange.js';
import { inlineNumbers } from './inline-numbers.js';
import { internalNames, propertyNames, type Surroundings } from './internal-names.js';

/** Node prints the whole line at which an uncaught error was thrown. */
const LINE_LIMIT = 160;

/** Users see these names in the console. */
function keepPublicClassNames(engine: string, declarations: readonly string[]): string {
  const names = declarations.flatMap((text) => [...text.matchAll(/\bdeclare class (\w+)/g)].map(([, name]) => name));
  const statements = names
    .filter((name) => engine.includes(`const ${name} = class `))
    .map((name) => `Object.defineProperty(${name}, "name", { value: "${name}" }); `);
  return engine.replace(/\bexport \{[^}]*\};\n(?:\/\/#.*\n)?$/, (ending) => statements.join('') + ending);
}

/** Returns the engine's code, and then that of each follower. */
export async function shorten(engine: string, surroundings: Surroundings, sourcemap = false): Promise<string[]> {
  const { followers, declarations } = surroundings;
  const names = internalNames(engine, surroundings);
  const options = {
    format: 'esm',
    target: 'es2022',
    mangleProps: new RegExp(`^(${names.map((name) => name.replaceAll('$', '\\$')).join('|')})$`),
    sourcemap: sourcemap && 'inline',
    sourcesContent: false,
  } as const satisfies TransformOptions;
  // A follower may extend one of the engine's classes, so no short name may be one that it uses.
  const taken = followers.flatMap(propertyNames).filter((name) => !options.mangleProps.test(name));
  const inlined = inlineNumbers(keepPublicClassNames(engine, declarations));
  const { code, mangleCache } = await transform(inlined.code, {
    ...options,
    define: inlined.define,
    minify: true,
    lineLimit: LINE_LIMIT,
    mangleCache: Object.fromEntries(taken.map((name) => [name, false])),
  });
  // A name that only code which the minifier dropped had used has no short form.
  const known = { ...Object.fromEntries(names.map((name) => [name, false as const])), ...mangleCache };
  const others = await Promise.all(followers.map((text) => transform(text, { ...options, mangleCache: known })));
  return [arrange(code), ...others.map((other) => other.code)];
}
