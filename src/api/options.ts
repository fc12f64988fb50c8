import type { Vfs } from '../vfs/vfs.js';
import type { Value } from './values.js';

/** How values cross between JavaScript and SQLite. A statement, a function or a table may differ from its connection. */
export interface ValueOptions {
  /**
   * `'auto'`, the default: a number where that is exact, else a bigint. `'bigint'`: always a bigint. A function is given
   * each integer that no number holds exactly: `Number` rounds them.
   */
  readonly integers?: 'auto' | 'bigint' | ((value: bigint) => Value);
  /** `'auto'`, the default: a safe whole number goes in as an INTEGER. `'real'`: every number is a REAL. */
  readonly numbers?: 'auto' | 'real';
  /** The class of BLOBs, such as `Buffer`. Its `from` must copy the bytes. Default: `Uint8Array`. */
  readonly blobs?: { from(bytes: Uint8Array): Uint8Array };
}

/** How a statement takes parameters and gives rows. Its connection's options are the defaults. */
export interface StatementOptions extends ValueOptions {
  /** `'omit'`, the default: a NULL column has no key in its row. `'null'`: the key holds `null`. */
  readonly nulls?: 'omit' | 'null';
  /** A row is an `'object'` by default, or an `'array'`, or its first `'value'`. */
  readonly rows?: 'object' | 'array' | 'value';
  /** With `true`, a missing or surplus parameter is an error that names it. Default: `false`. */
  readonly strictParams?: boolean;
}

/**
 * How a database is opened. Every other default is that of a stock SQLite build.
 *
 * @example
 * const db = open('parts.db', { readonly: true, nulls: 'null' });
 */
export interface Options extends StatementOptions {
  /** Changes no database, journal or WAL, and leaves no file behind. Default: `false`. */
  readonly readonly?: boolean;
  /** With `false`, a missing file is `SQLITE_CANTOPEN`. Default: `true`. */
  readonly create?: boolean;
  /** Where files live. Default: the runtime's file system. */
  readonly vfs?: Vfs;
  /**
   * `'system'`: the C library's locks, or an error that says why not. `'own'`: ours alone, with no helper process.
   * `'auto'`: the first where they can be had, else the second. Default: `CLUTCH_LOCKS`, or `'auto'`.
   */
  readonly locks?: 'auto' | 'system' | 'own';
  /** Milliseconds to wait for a lock. Default: `5000`. */
  readonly busyTimeout?: number;
  /** SQLite's fallback from an unknown `"name"` to a string. Default: `true`. */
  readonly doubleQuotedStrings?: boolean;
  /** Compile hot programs to JavaScript where the runtime allows it; with `'always'`, every program. Default: `true`. */
  readonly codegen?: boolean | 'always';
  /** Gives dates, times, booleans and JSON for columns that are declared as such. Default: `false`. */
  readonly translateTypes?: boolean;
  /** Keeps SQL from the features that can corrupt a file. Default: `false`. */
  readonly defensive?: boolean;
  /** The main file's `synchronous` while it is in WAL mode, until that pragma is set. Default: `'full'`. */
  readonly walSynchronous?: 'normal' | 'full';
  /** Bytes that sorts, hash tables and the like may hold together. Default: a third of the free heap, up to 192 MB. */
  readonly memoryBudget?: number;
}

type Unresolved = 'vfs' | 'locks' | 'memoryBudget';
export type ResolvedOptions = Required<Omit<Options, Unresolved>> & Pick<Options, Unresolved>;

/** What a value must be, in words, and the test for it. */
export type Rule = readonly [expected: string, test: (value: unknown) => boolean];
type Rules = Readonly<Record<string, Rule>>;

export const BOOLEAN: Rule = ['a boolean', (value) => typeof value === 'boolean'];
export const FUNCTION: Rule = ['a function', (value) => typeof value === 'function'];
export const CALLBACK: Rule = ['a function or null', (value) => value === null || typeof value === 'function'];
export const NAME: Rule = ['a string that is not empty', (value) => typeof value === 'string' && value !== ''];
export const COUNT: Rule = ['a whole number above 0', (value) => Number.isInteger(value) && (value as number) > 0];
export const DURATION: Rule = ['a number of milliseconds', (value) => typeof value === 'number' && value >= 0];

export function oneOf(...words: string[]): Rule {
  return [words.map((word) => `'${word}'`).join(' or '), (value) => words.includes(value as string)];
}

export const LOCK_CHOICE: Rule = oneOf('auto', 'system', 'own');

export const VALUE_RULES: Rules = {
  integers: [
    "'auto' or 'bigint', or a function",
    (value) => value === 'auto' || value === 'bigint' || typeof value === 'function',
  ],
  numbers: oneOf('auto', 'real'),
  blobs: ['a class such as Buffer', (value) => typeof (value as ValueOptions['blobs'])?.from === 'function'],
};

export const STATEMENT_RULES: Rules = {
  ...VALUE_RULES,
  nulls: oneOf('omit', 'null'),
  rows: oneOf('object', 'array', 'value'),
  strictParams: BOOLEAN,
};

const OPEN_RULES: Rules = {
  readonly: BOOLEAN,
  create: BOOLEAN,
  vfs: ['a Vfs', (value) => typeof (value as Partial<Vfs> | null)?.open === 'function'],
  locks: LOCK_CHOICE,
  busyTimeout: DURATION,
  ...STATEMENT_RULES,
  doubleQuotedStrings: BOOLEAN,
  codegen: ["a boolean or 'always'", (value) => typeof value === 'boolean' || value === 'always'],
  translateTypes: BOOLEAN,
  defensive: BOOLEAN,
  walSynchronous: oneOf('normal', 'full'),
  memoryBudget: COUNT,
};

const DEFAULTS: ResolvedOptions = {
  readonly: false,
  create: true,
  vfs: undefined,
  busyTimeout: 5000,
  integers: 'auto',
  numbers: 'auto',
  blobs: Uint8Array,
  nulls: 'omit',
  rows: 'object',
  strictParams: false,
  doubleQuotedStrings: true,
  codegen: true,
  translateTypes: false,
  defensive: false,
  walSynchronous: 'full',
};

export function check<Given>(label: string, value: Given, [expected, test]: Rule): Given {
  if (!test(value)) throw new TypeError(`${label} must be ${expected}`);
  return value;
}

/**
 * The options that are not `undefined`. A misspelt one is an error, since ignoring `readOnly` could change a file that
 * was to be left alone.
 */
export function checkOptions<Given extends object>(options: Given, rules: Rules): Given {
  if (typeof options !== 'object' || options === null) throw new TypeError('options must be an object');
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (!Object.hasOwn(rules, name))
      throw new TypeError(`unknown option "${name}": the options are ${Object.keys(rules).join(', ')}`);
    check(`option "${name}"`, value, rules[name]);
  }
  return Object.fromEntries(given) as Given;
}

export function resolveOptions(options: Options): ResolvedOptions {
  return { ...DEFAULTS, ...checkOptions(options, OPEN_RULES) };
}
