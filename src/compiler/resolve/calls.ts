/** Binds function calls: scalar, aggregate and window. */

import { scalar } from '../../functions/define.js';
import type { AggregateFunction, ScalarFunction, SqlFunction, WindowFunction } from '../../functions/definition.js';
import { builtinName } from '../../functions/definition.js';
import type { Expression, FunctionCall, Name, OrderingTerm, SelectCore, Span, Window } from '../../parser/syntax.js';
import type { Collation } from '../../value/collation.js';
import { toDouble } from '../../value/convert.js';
import { sqlError } from '../../value/errors.js';
import { typeName } from '../../value/value.js';
import { Action } from '../../vdbe/hooks.js';
import { aggregateTerms, isConstant, mayBeMarked, sameOrdering, sameTerms, sourcesOf } from '../analysis.js';
import { authorize } from '../authorize.js';
import { constantTerm, makeTerm, slotTerm, typed } from '../terms.js';
import type { BoundAggregate, Core, RegisterSource, SortTerm, Term } from '../tree.js';
import { booleanName, lookUpColumn } from './columns.js';
import { PURE_CONTEXTS, type Scope } from './scope.js';
import { ascending, collationOf, sortKey } from './types.js';

type Resolve = (syntax: Expression, scope: Scope) => Term;

function findFunction(key: string, written: string, place: Span, count: number, scope: Scope): SqlFunction {
  const { session, host } = scope.compilation;
  const overloads = session.extensions.findFunctions(key, host);
  if (overloads === undefined) throw sqlError(`no such function: ${written}`, place.start);
  const found = overloads.find((overload) => count >= overload.minimumArguments && count <= overload.maximumArguments);
  if (found === undefined) throw sqlError(`wrong number of arguments to function ${written}()`, place.start);
  const isInSchema = scope.schemaUse !== null || scope.surroundings.home !== null;
  if (
    isInSchema &&
    (found.trust === 'direct only' || (found.trust === 'ordinary' && !session.settings.trustedSchema))
  ) {
    throw sqlError(`unsafe use of ${written}()`, place.start);
  }
  const refusal = `not authorized to use function: ${written}`;
  if (scope.schemaUse !== null || authorize(scope.compilation, Action.Function, null, key, null, refusal)) return found;
  return scalar(key, count, () => null);
}

/** A virtual table may give its own meaning to a call on one of its columns. */
function overloaded({ key, text }: Name, syntax: FunctionCall, scope: Scope): ScalarFunction | undefined {
  const [first] = syntax.arguments;
  const found = first?.kind === 'column' && scope.compilation.hasOverloads ? lookUpColumn(first, scope) : null;
  const source = found !== null && 'table' in found ? found.table.source : null;
  const call = source?.kind === 'virtual' ? source.table.overload?.(key, syntax.arguments.length) : undefined;
  return (
    call && {
      ...scalar(text, syntax.arguments.length, (_site, ...values) => call(...values), 'statement'),
      trust: 'innocuous',
    }
  );
}

/** Only these compare their arguments, so only they may fail for an unknown collation. */
const COMPARING_FUNCTIONS = /^(min|max|nullif)$/;

function argumentCollation(name: string, operands: readonly Term[], { compilation: { session } }: Scope): Collation {
  if (!COMPARING_FUNCTIONS.test(name)) return session.binary;
  return collationOf(
    session,
    operands.find((operand) => operand.collation !== null),
  );
}

function suitedTo<Definition extends { readonly keepingMarks?: Definition }>(
  operands: readonly Term[],
  definition: Definition,
): Definition {
  return definition.keepingMarks !== undefined && operands.some(mayBeMarked) ? definition.keepingMarks : definition;
}

function scalarTerm(found: ScalarFunction, place: Span, operands: readonly Term[], scope: Scope): Term {
  const definition = suitedTo(operands, found);
  const { schemaUse } = scope;
  if (definition.stability !== 'pure' && schemaUse !== null && schemaUse !== 'CHECK constraints') {
    throw sqlError(`non-deterministic functions prohibited in ${schemaUse}`, place.start);
  }
  // A CHECK may call what is known to vary, such as CURRENT_DATE, though not date('now').
  const pureContext = schemaUse === null || definition.stability !== 'pure' ? null : PURE_CONTEXTS[schemaUse];
  const collation = argumentCollation(builtinName(definition), operands, scope);
  return makeTerm({ kind: 'call', definition, argumentCollation: collation, pureContext }, operands);
}

/** LIKE, GLOB, REGEXP, MATCH, `->` and `->>` are calls to the functions of those names. */
export function resolveOperatorCall(key: string, written: string, place: Span, operands: Term[], scope: Scope): Term {
  const definition = findFunction(key, written, place, operands.length, scope);
  if (definition.kind !== 'scalar') throw sqlError(`misuse of aggregate function ${written}()`, place.start);
  return scalarTerm(definition, place, operands, scope);
}

/** The functions that do not compute all their arguments, or compute nothing. */
function inlineTerm(name: Name, operands: Term[]): Term {
  if (name.key === 'coalesce' || name.key === 'ifnull') return makeTerm({ kind: 'coalesce' }, operands);
  if (name.key === 'iif' || name.key === 'if') {
    return makeTerm({ kind: 'case' }, operands.length % 2 === 0 ? [...operands, constantTerm(null)] : operands);
  }
  if (name.key === 'likelihood') {
    const odds = operands[1].kind === 'constant' ? operands[1].value : null;
    if (typeName(odds) !== 'real' || toDouble(odds) < 0 || toDouble(odds) > 1) {
      throw sqlError(`second argument to ${name.text}() must be a constant between 0.0 and 1.0`, name.start);
    }
  }
  return makeTerm({ kind: 'unary', operator: 'plain', keepsMark: true }, [operands[0]]);
}

export function resolveCall(syntax: FunctionCall, scope: Scope, resolve: Resolve): Term {
  const { name } = syntax;
  const definition =
    overloaded(name, syntax, scope) ?? findFunction(name.key, name.text, name, syntax.arguments.length, scope);
  const fail = (message: string): Error => sqlError(message, name.start);
  if (definition.kind === 'scalar' || definition.kind === 'inline') {
    if (syntax.over !== null) throw fail(`${name.text}() may not be used as a window function`);
    if (syntax.filter !== null) throw fail(`FILTER may not be used with non-aggregate ${name.text}()`);
    if (syntax.orderBy.length > 0) throw fail(`ORDER BY may not be used with non-aggregate ${name.text}()`);
    const operands = syntax.arguments.map((argument) => resolve(argument, scope));
    return definition.kind === 'inline' ? inlineTerm(name, operands) : scalarTerm(definition, name, operands, scope);
  }
  if (syntax.over !== null && definition.kind === 'aggregate' && definition.groupsOnly)
    throw fail(`${name.text}() may not be used as a window function`);
  const { clause, core } = scope;
  if (syntax.over === null && definition.kind === 'aggregate') {
    const isRefused = clause === 'aggregate' || clause === 'other' || (clause === 'where' && !core?.isAggregate);
    if (isRefused) throw fail(`misuse of aggregate function ${name.text}()`);
    return resolveAggregate(syntax, definition, scope, resolve);
  }
  if (syntax.over === null || core === null || (clause !== 'results' && clause !== 'order by')) {
    throw fail(`misuse of window function ${name.text}()`);
  }
  return scope.within('window', () => resolveWindowCall(syntax, definition, core, scope, resolve));
}

function resolveOrdering(terms: readonly OrderingTerm[], scope: Scope, resolve: Resolve): SortTerm[] {
  return terms.map((ordering) => {
    const term = resolve(ordering.expression, scope);
    return { term, key: sortKey(collationOf(scope.compilation.session, term), ordering) };
  });
}

/** The call's result, which has a collation only if an argument has an explicit one. */
function resultTerm(
  row: RegisterSource,
  index: number,
  call: Pick<BoundAggregate, 'arguments'> & { definition: SqlFunction },
): Term {
  if (call.definition.returnsJson) row.marked.add(index);
  const collated = call.arguments.find((argument) => argument.explicit);
  const term = slotTerm(row, index);
  return collated === undefined ? term : typed(term, term.affinity, collated.collation, true);
}

/** An aggregate belongs to the innermost query whose columns it reads. */
function ownerOf(aggregate: BoundAggregate, scope: Scope): Scope {
  const sources = sourcesOf(aggregateTerms(aggregate));
  for (let level: Scope | null = scope; level !== null; level = level.surroundings.outer) {
    if (level.core !== null && level.tables.some(({ source }) => sources.has(source))) return level;
  }
  return scope;
}

/** Only so many of a query's aggregates are searched for one that is repeated. */
const MOST_MERGED = 200;

function sameAggregate(left: BoundAggregate, right: BoundAggregate): boolean {
  return (
    left.definition === right.definition &&
    left.distinct === right.distinct &&
    left.collation === right.collation &&
    sameOrdering(left.orderBy, right.orderBy) &&
    sameTerms(aggregateTerms(left), aggregateTerms(right))
  );
}

function resolveAggregate(syntax: FunctionCall, definition: AggregateFunction, scope: Scope, resolve: Resolve): Term {
  const aggregate = scope.within('aggregate', (): BoundAggregate => {
    const operands = syntax.arguments.map((argument) => resolve(argument, scope));
    const { distinct } = syntax;
    if (distinct && operands.length !== 1) throw sqlError('DISTINCT aggregates must have exactly one argument');
    const orderBy = resolveOrdering(syntax.orderBy, scope, resolve);
    const isOrderless = COMPARING_FUNCTIONS.test(builtinName(definition));
    return {
      definition: suitedTo(operands, definition),
      arguments: operands,
      collation: distinct
        ? collationOf(scope.compilation.session, operands[0])
        : argumentCollation(builtinName(definition), operands, scope),
      distinct,
      orderBy: isOrderless ? [] : orderBy,
      filter: syntax.filter === null ? null : resolve(syntax.filter, scope),
    };
  });
  const { clause, core } = ownerOf(aggregate, scope);
  if (clause === 'group by') throw sqlError('aggregate functions are not allowed in the GROUP BY clause');
  const isAllowed = core?.isAggregate
    ? clause !== 'where' && clause !== 'aggregate'
    : !scope.seesAliases || core !== scope.core;
  if (core === null || !isAllowed || (!core.isAggregate && clause !== 'results' && clause !== 'window')) {
    throw sqlError(`misuse of aggregate: ${syntax.name.text}()`, syntax.name.start);
  }
  core.isAggregate = true;
  const known = core.aggregates.slice(0, MOST_MERGED).findIndex((other) => sameAggregate(other, aggregate));
  return resultTerm(core.aggregateRow, known < 0 ? core.aggregates.push(aggregate) - 1 : known, aggregate);
}

/** A window with what it takes from the named ones that it builds on. Those must be defined before it. */
function completeWindow(over: NonNullable<FunctionCall['over']>, named: Scope['windows']): Window {
  const name = over.kind === 'reference' ? over.name : over.base;
  if (name === null) return over as Window;
  const base = named?.get(name.key);
  if (base === undefined) throw sqlError(`no such window: ${name.text}`);
  if (over.kind === 'reference') return base;
  const refuse = (part: string): Error => sqlError(`cannot override ${part} of window: ${name.text}`);
  if (over.partitionBy.length > 0) throw refuse('PARTITION clause');
  if (over.orderBy.length > 0 && base.orderBy.length > 0) throw refuse('ORDER BY clause');
  if (base.frame !== null) throw refuse('frame specification');
  return { ...over, partitionBy: base.partitionBy, orderBy: over.orderBy.length > 0 ? over.orderBy : base.orderBy };
}

/** A named window that builds on another wrongly is an error even if nothing uses it. */
export function completeNamedWindows(windows: SelectCore['windows']): Scope['windows'] {
  const named = new Map<string, Window>();
  // As in SQLite, the first builds on nothing, whatever it says.
  for (const { name, window } of windows)
    named.set(name.key, named.size === 0 ? window : completeWindow(window, named));
  return named;
}

function resolveWindowCall(
  syntax: FunctionCall,
  definition: AggregateFunction | WindowFunction,
  core: Core,
  scope: Scope,
  resolve: Resolve,
): Term {
  if (syntax.distinct) throw sqlError('DISTINCT is not supported for window functions');
  const { frame, ...window } = completeWindow(syntax.over as NonNullable<FunctionCall['over']>, scope.windows);
  if (frame?.unit === 'range' && (frame.from.offset ?? frame.to.offset) !== null && window.orderBy.length !== 1) {
    throw sqlError('RANGE with offset PRECEDING/FOLLOWING requires one ORDER BY expression');
  }
  if (syntax.filter !== null && definition.kind === 'window') {
    throw sqlError('FILTER clause may only be used with aggregate window functions');
  }
  // An offset that is not constant counts as NULL, which is refused when the frame is used.
  const offset = (expression: Expression | null | undefined): Term | null => {
    if (expression === null || expression === undefined) return null;
    const term = expression.kind === 'column' && booleanName(expression) === null ? null : resolve(expression, scope);
    return term !== null && isConstant(term) ? term : constantTerm(null);
  };
  const operands = syntax.arguments.map((argument) => resolve(argument, scope));
  const call = {
    definition,
    arguments: operands,
    collation: argumentCollation(builtinName(definition), operands, scope),
    filter: syntax.filter === null ? null : resolve(syntax.filter, scope),
    partitionBy: window.partitionBy.map((expression) => {
      const term = resolve(expression, scope);
      return { term, key: ascending(collationOf(scope.compilation.session, term)) };
    }),
    orderBy: resolveOrdering(window.orderBy, scope, resolve),
    unit: frame?.unit ?? 'range',
    from: frame?.from.kind ?? 'unbounded preceding',
    to: frame?.to.kind ?? 'current row',
    fromOffset: offset(frame?.from.offset),
    toOffset: offset(frame?.to.offset),
    exclude: frame?.exclude ?? 'no others',
  };
  return resultTerm(core.windowRow, core.windows.push(call) - 1, call);
}
