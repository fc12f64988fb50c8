/** Makes a difference small, and writes it as a program. */
import { type Difference, firstDifference } from './comparison.js';
import { type Engine, skips, WATCHED_CALLS } from './sides.js';
import { NO_AUTOMATIC_INDEXES, type Step } from './steps.js';

/** Drops ever shorter runs of items, for as long as the rest still `fails`. */
function dropItems<Item>(all: readonly Item[], fails: (items: readonly Item[]) => boolean) {
  let items = all;
  for (let length = Math.ceil(items.length / 2); length > 0; length = length === 1 ? 0 : Math.ceil(length / 2)) {
    for (let end = items.length; end > 0; end -= length) {
      const rest = items.filter((_, index) => index < end - length || index >= end);
      if (fails(rest)) items = rest;
    }
  }
  return items;
}

/** Drops whole steps, then lines of them: rows, and the statements of triggers. Less would leave SQL with open answers. */
export function shrink(engine: Engine, difference: Difference): Difference {
  const { variant } = difference;
  if (variant === null) return difference;
  let smallest = difference;
  const fails = (steps: readonly Step[]) => {
    const found = firstDifference(engine, [variant], steps);
    if (found === null || found.variant === null) return false;
    smallest = found;
    return true;
  };
  const dropSteps = () => {
    const settings = smallest.steps.filter(({ sql }) => sql === NO_AUTOMATIC_INDEXES);
    const others = smallest.steps.filter((step) => !settings.includes(step));
    dropItems(others, (steps) => fails([...settings, ...steps]));
  };
  dropSteps();
  for (let index = 0; index < smallest.steps.length; index++) {
    const { steps } = smallest;
    const [first, ...lines] = steps[index].sql.split('\n');
    const shortened = (rest: readonly string[]) => ({ ...steps[index], sql: [first, ...rest].join('\n') });
    dropItems(lines, (rest) => fails(steps.map((step, place) => (place === index ? shortened(rest) : step))));
  }
  dropSteps();
  return smallest;
}

function quoted(sql: string) {
  return `\`${sql.replaceAll('\n', ' ')}\``;
}

function codeOf({ sql, between, called, watcher, isOpen }: Step) {
  const hook = watcher?.period === null ? 'db.onUpdate(' : `db.progress(${watcher?.period}, `;
  const watch = watcher && `() => { if (++calls <= ${WATCHED_CALLS}) run(${quoted(watcher.sql)}); }`;
  return [
    isOpen && 'db.begin();',
    called && `db.function('call', (id, value, result) => (run(${quoted(called)}, [id, value]), result));`,
    watch && `{ let calls = 0; ${hook}${watch}); }`,
    `run(${quoted(sql)}${between ? `, [], (row) => run(${quoted(between)}, row.slice(0, 2))` : ''});`,
    watch && `${hook}null);`,
    isOpen && "run('PRAGMA integrity_check'); db.rollback();",
  ].filter(Boolean);
}

export function scriptOf({ steps, variant, expected, got }: Difference) {
  const kept = steps.filter((step) => variant === null || !skips(variant, step));
  return [
    "import { open } from 'clutch-sqlite';",
    `const db = open(':memory:', { codegen: ${JSON.stringify(variant?.codegen ?? false)}, rows: 'array' });`,
    'function run(sql, values = [], between) {',
    '  try { for (const row of db.query(sql, ...values)) { console.log(row); between?.(row); } }',
    '  catch (error) { console.log(error.message); }',
    '}',
    "run('PRAGMA foreign_keys = on');",
    ...kept.flatMap(codeOf),
    `// expected: ${expected.replaceAll('\n', ' | ')}`,
    `// got:      ${got.replaceAll('\n', ' | ')}`,
  ].join('\n');
}
