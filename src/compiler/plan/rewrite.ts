/**
 * Rewrites a SELECT in place into one that means the same and plans better. Its subqueries get their turn when they
 * are planned, so that conditions pushed into them go on down.
 */
import { builtinName } from '../../functions/definition.js';
import { LIMITS } from '../../value/limits.js';
import {
  ColumnUse,
  isConstant,
  isRepeatable,
  isVolatile,
  mayBeMarked,
  sameTerm,
  someTerm,
  sourcesOf,
  visitQuery,
  visitTerm,
} from '../analysis.js';
import { isRightJoin } from '../resolve/from.js';
import { constantTerm, makeTerm } from '../terms.js';
import type { Compound, Core, JoinItem, Query, QuerySource, SortTerm, Source, Term } from '../tree.js';
import { rejectsNull } from './nulls.js';

/** How many nodes may be added by repeating one result of a subquery. Nested views would double it at each level. */
const LARGEST_REPETITION = 200;
/** A subquery with so many conditions is given no more. Each level of a deep nest would get those of all above it. */
const MOST_CONDITIONS = 32;

export function rewriteCore(core: Core): void {
  if (core.having.length > 0) moveHavingToWhere(core);
  simplifyJoins(core);
  for (let position = 0; position < core.from.length; ) {
    if (flatten(core, position)) simplifyJoins(core);
    else position++;
  }
  if (!core.from.some(({ source }) => isOwnSubquery(source))) return;
  const use = new ColumnUse();
  visitQuery(core, use);
  for (const item of core.from) {
    if (!isOwnSubquery(item.source)) continue;
    if (!core.from.some(isRightJoin)) pushDown(item.join === 'left' ? item.on : core.where, item.source);
    dropUnusedResults(item.source.query, use.of(item.source));
  }
}

export function isOwnSubquery(source: Source): source is QuerySource {
  return source.kind === 'query' && source.sharing?.shared !== true;
}

/** Makes outer joins inner where WHERE would drop their NULL rows, and moves inner joins' conditions to WHERE. */
function simplifyJoins(core: Core): void {
  const { from } = core;
  for (let position = from.length - 1; position >= 0; position--) {
    const item = from[position];
    const later = from.slice(position + 1).filter(isRightJoin);
    const isOwnColumn = (term: Term): boolean => term.kind === 'column' && term.source === item.source;
    const canBeNull = item.join === 'left' || item.join === 'full' || later.length > 0;
    if (canBeNull && core.where.some((condition) => rejectsNull(condition, isOwnColumn))) {
      if (item.join === 'left' || item.join === 'full') item.join = item.join === 'left' ? 'inner' : 'right';
      for (const other of later) other.join = other.join === 'right' ? 'inner' : 'left';
      if (later.length > 0) position = from.length;
    }
    if (item.on.length > 0 && (item.join === 'inner' || item.join === 'cross') && later.length === 0) {
      core.where.push(...item.on);
      item.on = [];
    }
  }
}

export function isMadeOf(term: Term, keys: readonly SortTerm[]): boolean {
  if (keys.some(({ term: key, key: { collation } }) => collation.name === 'BINARY' && sameTerm(key, term))) return true;
  return term.kind !== 'column' && term.operands.every((operand) => isMadeOf(operand, keys));
}

function moveHavingToWhere(core: Core): void {
  if (core.groupBy.length === 0) return;
  const movable = core.having.filter((condition) => isRepeatable(condition) && isMadeOf(condition, core.groupBy));
  core.where.push(...movable);
  core.having = core.having.filter((condition) => !movable.includes(condition));
}

/** A subquery's value loses its JSON mark on the way out, unless it is a virtual table's own column. */
function exported(result: Term): Term {
  const isOwn = result.kind === 'column' && result.source.kind === 'virtual';
  return mayBeMarked(result) && !isOwn ? makeTerm({ kind: 'unary', operator: 'plain' }, [result]) : result;
}

/** As in SQLite, a subquery's ORDER BY without LIMIT is dropped where nothing promises to keep that order. */
function keepsInnerOrder(core: Core): boolean {
  if (core.aggregates.some(({ definition }) => !/^(count|min|max)$/.test(builtinName(definition)))) return true;
  return core.from.length === 1 && core.orderBy.length === 0;
}

function canRepeat(result: Term, uses: number, isJoin: boolean): boolean {
  if (someTerm(result, isVolatile)) return uses === 1 && !isJoin;
  let size = 0;
  visitTerm(result, { term: () => size++ });
  return uses === 1 || size === 1 || (isRepeatable(result) && size * uses <= LARGEST_REPETITION);
}

function canMerge(core: Core, position: number, inner: Core): boolean {
  if (inner.isAggregate || inner.distinct !== null || inner.windows.length > 0 || inner.from.length === 0) return false;
  if (core.from.some(isRightJoin) || (position > 0 && inner.from.some(isRightJoin))) return false;
  if (core.from.length + inner.from.length > LIMITS.joinedTables + 1) return false;
  if (core.from[position].join === 'left' && inner.from.length > 1) return false;
  return inner.orderBy.length === 0 || (!core.isAggregate && core.distinct === null && core.windows.length === 0);
}

/** Replaces a simple subquery in FROM by its own tables. */
function flatten(core: Core, position: number): boolean {
  const item = core.from[position];
  const { source } = item;
  if (!isOwnSubquery(source) || source.query.kind !== 'core' || source.query.limit !== null) return false;
  const inner = source.query;
  if (!keepsInnerOrder(core)) inner.orderBy = [];
  if (!canMerge(core, position, inner)) return false;
  const references: (Term & { kind: 'column' })[] = [];
  const uses = inner.results.map((result) => inner.orderBy.filter(({ term }) => term === result).length);
  visitQuery(core, {
    term: (term) => {
      if (term.kind !== 'column' || term.source !== source) return;
      references.push(term);
      uses[term.index]++;
    },
  });
  const isMergeable = (result: Term, index: number): boolean => {
    if (uses[index] === 0) return true;
    // Only the table's own columns turn NULL with it.
    if (item.join === 'left') return result.kind === 'column' && result.source === inner.from[0].source;
    return canRepeat(result, uses[index], core.from.length > 1);
  };
  if (!inner.results.every(isMergeable)) return false;
  // Each reference becomes the result in place, which reaches every node that shares it.
  for (const reference of new Set(references)) Object.assign(reference, exported(inner.results[reference.index]));
  const first: JoinItem = { ...inner.from[0], join: item.join };
  if (item.join === 'left') first.on = [...first.on, ...inner.where, ...item.on];
  else core.where.unshift(...inner.where);
  core.from.splice(position, 1, first, ...inner.from.slice(1));
  if (inner.orderBy.length > 0) core.orderBy = inner.orderBy;
  return true;
}

export function substitute(term: Term, source: Source, results: readonly Term[]): Term {
  if (term.kind === 'column') return term.source === source ? exported(results[term.index]) : term;
  return { ...term, operands: term.operands.map((operand) => substitute(operand, source, results)) };
}

function pushInto(query: Query, condition: Term, source: Source): void {
  if (query.limit !== null) return;
  if (query.kind === 'compound') {
    if (query.keys.some(({ collation }) => collation.name !== 'BINARY')) return;
    for (const arm of query.arms) pushInto(arm, condition, source);
  } else if (query.kind === 'core') {
    if (query.where.length + query.having.length >= MOST_CONDITIONS) return;
    const pushed = substitute(condition, source, query.results);
    let size = 0;
    if (someTerm(pushed, () => ++size > LARGEST_REPETITION) || !isRepeatable(pushed)) return;
    if (!query.windows.every(({ partitionBy }) => isMadeOf(pushed, partitionBy))) return;
    (query.isAggregate ? query.having : query.where).push(pushed);
  }
}

/** Copies into a subquery the conditions that read nothing else. They are still checked outside. */
function pushDown(conditions: readonly Term[], source: QuerySource): void {
  for (const condition of conditions) {
    const sources = sourcesOf([condition]);
    if (sources.size === 1 && sources.has(source) && isRepeatable(condition)) pushInto(source.query, condition, source);
  }
}

function dropUnusedResults(query: Query, used: readonly number[]): void {
  if (query.kind === 'core' && query.distinct === null) {
    query.results = query.results.map((result, index) => (used.includes(index) ? result : constantTerm(null)));
  } else if (query.kind === 'compound' && query.keys.length === 0 && query.orderBy.length === 0) {
    for (const arm of query.arms) dropUnusedResults(arm, used);
  }
}

/** For its first rows, a sorted UNION ALL needs only as many of each SELECT's, which an index may give at once. */
export function limitArms({ arms, keys, orderBy, limit, offset }: Compound): void {
  if (keys.length > 0 || orderBy.length === 0 || limit === null || offset !== null || !isConstant(limit)) return;
  for (const arm of arms) {
    if (arm.kind !== 'core' || arm.limit !== null) continue;
    arm.orderBy = orderBy.map(({ column, key }) => ({ term: arm.results[column], key }));
    arm.limit = limit;
  }
}
