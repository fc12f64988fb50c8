/** What the `%_config` table holds. */
import { Affinity } from '../../value/affinity.js';
import { applyAffinity } from '../../value/convert.js';
import { sqlError } from '../../value/errors.js';
import { foldCase } from '../../value/names.js';
import { isInteger, type SqlValue } from '../../value/value.js';
import { BAREWORD, LITERAL } from './options.js';

export const MOST_SEGMENTS = 2000;

/** The default, least and greatest value of each setting that is a number. */
const LIMITS: ReadonlyMap<string, readonly number[]> = new Map([
  ['pgsz', [4050, 32, 65536]],
  ['hashsize', [1 << 20, 1, Infinity]],
  ['automerge', [4, 0, 64]],
  ['usermerge', [4, 2, 16]],
  ['crisismerge', [16, 0, Infinity]],
  ['deletemerge', [10, -Infinity, Infinity]],
  ['secure-delete', [0, 0, Infinity]],
  ['insttoken', [0, 0, Infinity]],
]);

/** The regular expression takes stack for each character. */
const LONGEST_RANK = 1_000_000;

/** Splits a call such as `bm25(10.0, 5.0)` into its function and its arguments, which can only be literals. */
export function parseRank(text: string): string[] | undefined {
  if (text.length > LONGEST_RANK) return undefined;
  return new RegExp(`^ *(${BAREWORD}) *\\( *((?:${LITERAL})(?: *, *(?:${LITERAL}))* *)?\\)`, 'i').exec(text)?.slice(1);
}

export class Settings {
  rank = 'bm25()';
  private readonly numbers = new Map<string, number>();

  /** Returns whether there is such a setting, and the value suits it. */
  set(key: string, given: SqlValue): boolean {
    const name = foldCase(key);
    if (name === 'rank' && typeof given === 'string' && parseRank(given)) {
      this.rank = given;
      return true;
    }
    const value = typeof given === 'string' ? applyAffinity(given, Affinity.Numeric) : given;
    const limits = LIMITS.get(name);
    if (!limits || !isInteger(value) || value < limits[1] || value > limits[2]) return false;
    this.numbers.set(name, Number(value));
    return true;
  }

  get(name: string): number {
    return this.numbers.get(name) ?? (LIMITS.get(name) as number[])[0];
  }
}

export function readSettings(rows: SqlValue[][]): Settings {
  const settings = new Settings();
  let version: SqlValue = 0;
  for (const [key, value] of rows) {
    if (key === 'version') version = value;
    else if (typeof key === 'string') settings.set(key, value);
  }
  if (version !== 4 && version !== 5) {
    throw sqlError(`invalid fts5 file format (found ${version}, expected 4 or 5) - run 'rebuild'`);
  }
  return settings;
}
