/**
 * Finds the property names that the build may shorten. A name qualifies only where nothing could know it but our
 * own `a.name`: so not a user, a runtime, a library, or a look-up by text.
 */
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { type AnyNode, parse } from 'acorn';
import { full } from 'acorn-walk';

const WORD: RegExp = /[A-Za-z_$][\w$]*/g;
const COMMENT: RegExp = /^\s*\/\*[\s\S]*?\*\/|^\s*\/\/.*/gm;
/** In a declaration file, a member, parameter, variable or function. */
const DECLARED: RegExp = /[A-Za-z_$][\w$]*(?=["']?\??[:(<])/g;
/** What SQL might look up in a table such as the pragmas', having folded its case. */
const ONE_CASE: RegExp = /^([^A-Z]*|[^a-z]*)$/;

/** What lies around the engine. */
export interface Surroundings {
  /** The code of the package's other modules that are wholly ours. They follow the engine's shortened names. */
  readonly followers: readonly string[];
  /** The code of the rest, which is never rewritten. */
  readonly chunks: readonly string[];
  /** The text of the public type declarations. */
  readonly declarations: readonly string[];
}

interface Names {
  /** By `a.name` or by destructuring. */
  readonly accessed: Set<string>;
  /** The keys of object literals. */
  readonly keys: Set<string>;
  /** The members of classes. */
  readonly members: Set<string>;
  /** Every word of a string, template or regular expression. */
  readonly quoted: Set<string>;
}

function scan(code: string): Names {
  const names: Names = { accessed: new Set(), keys: new Set(), members: new Set(), quoted: new Set() };
  const note = (set: Set<string>, key: AnyNode, computed: boolean): void => {
    if (key.type === 'Identifier' && !computed) set.add(key.name);
    if (key.type === 'Literal') quote(String(key.value));
  };
  const quote = (text: string): void => {
    for (const word of text.match(WORD) ?? []) names.quoted.add(word);
  };
  full(parse(code, { ecmaVersion: 'latest', sourceType: 'module' }), (node) => {
    if (node.type === 'MemberExpression') note(names.accessed, node.property, node.computed);
    else if (node.type === 'Property') note(names.keys, node.key, node.computed);
    else if (node.type === 'MethodDefinition' || node.type === 'PropertyDefinition') {
      note(names.members, node.key, node.computed);
    } else if (node.type === 'ObjectPattern') {
      for (const part of node.properties) if (part.type === 'Property') note(names.accessed, part.key, part.computed);
    } else if (node.type === 'Literal') quote(String(node.value));
    else if (node.type === 'TemplateElement') quote(node.value.cooked ?? node.value.raw);
  });
  return names;
}

/** Everything that TypeScript's libraries and Node's types declare. */
function platformNames(): string[] {
  const fromCompiler = createRequire(import.meta.resolve('typescript/package.json'));
  const packages = [`@typescript/typescript-${process.platform}-${process.arch}`, '@types/node'];
  return packages.flatMap((name) => {
    const folder = dirname(fromCompiler.resolve(`${name}/package.json`));
    return readdirSync(folder, { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith('.d.ts'))
      .flatMap((file) => readFileSync(join(folder, file), 'utf8').replace(COMMENT, '').match(DECLARED) ?? []);
  });
}

/** Every property that the code uses or defines. */
export function propertyNames(code: string): string[] {
  const { accessed, keys, members } = scan(code);
  return [...accessed, ...keys, ...members];
}

export function internalNames(engine: string, { followers, chunks, declarations }: Surroundings): string[] {
  const { accessed, keys, quoted } = scan(engine);
  const kept = new Set([
    ...platformNames(),
    ...declarations.flatMap((text) => text.replace(COMMENT, '').match(WORD) ?? []),
    ...chunks.flatMap(propertyNames),
    // The keys of their objects may be stored, sent or printed.
    ...followers.map(scan).flatMap((names) => [...names.keys, ...names.quoted]),
    ...quoted,
    ...[...keys].filter((key) => ONE_CASE.test(key)),
  ]);
  return [...accessed].filter((name) => !kept.has(name) && !name.startsWith('_')).sort();
}
