/** Walks the bound tree and answers questions about it. */
import type { FunctionTraits } from '../functions/definition.js';
import { Affinity } from '../value/affinity.js';
import { BINARY } from '../value/collation.js';
import { compareValues } from '../value/compare.js';
import { type SqlValue, typeName } from '../value/value.js';
import type { BoundAggregate, BoundWindowCall, Core, Query, SortTerm, Source, Term, TermOf } from './tree.js';

export interface Visitor {
  term(term: Term): void;
  /** Called for each source that the tree itself defines. */
  source?(source: Source): void;
  /** Called with the function of each aggregate and window call. */
  aggregate?(definition: FunctionTraits): void;
}

/** Visits a term and all that is under it, subqueries too. */
export function visitTerm(term: Term, visitor: Visitor): void {
  const { operands } = term;
  for (let index = 0; index < operands.length; index++) visitTerm(operands[index], visitor);
  if (term.kind === 'let') visitor.source?.(term.source);
  else if (hasQuery(term)) visitQuery(term.query, visitor);
  visitor.term(term);
}

export function visitTerms(terms: readonly Term[], visitor: Visitor): void {
  for (let index = 0; index < terms.length; index++) visitTerm(terms[index], visitor);
}

/** Shared common tables are left out: they refer to nothing around them, and chains of them would take for ever. */
export function visitQuery(query: Query, visitor: Visitor): void {
  if (query.limit !== null) visitTerm(query.limit, visitor);
  if (query.offset !== null) visitTerm(query.offset, visitor);
  switch (query.kind) {
    case 'core':
      visitCore(query, visitor);
      break;
    case 'values':
      for (const row of query.rows) visitTerms(row, visitor);
      break;
    case 'compound':
      for (const arm of query.arms) visitQuery(arm, visitor);
      break;
    case 'recursive':
      visitor.source?.(query.current);
      for (const arm of [query.initial, ...query.steps]) visitQuery(arm, visitor);
  }
}

function visitCore(core: Core, visitor: Visitor): void {
  visitor.source?.(core.aggregateRow);
  visitor.source?.(core.windowRow);
  for (const { source, on } of core.from) {
    if (source.kind !== 'registers') visitor.source?.(source);
    if (source.kind === 'query' && source.sharing?.shared !== true) visitQuery(source.query, visitor);
    visitTerms(on, visitor);
  }
  visitTerms(core.where, visitor);
  for (const { term } of core.groupBy) visitTerm(term, visitor);
  for (const aggregate of core.aggregates) visitTerms(aggregateTerms(aggregate), visitor);
  if (visitor.aggregate)
    for (const { definition } of [...core.aggregates, ...core.windows]) visitor.aggregate(definition);
  visitTerms(core.having, visitor);
  for (const call of core.windows) visitTerms(windowTerms(call), visitor);
  visitTerms(core.results, visitor);
  for (const { term } of core.orderBy) visitTerm(term, visitor);
}

export function termsOf(sortTerms: readonly SortTerm[]): Term[] {
  return sortTerms.map(({ term }) => term);
}

function present(...terms: (Term | null)[]): Term[] {
  return terms.filter((term) => term !== null);
}

export function aggregateTerms(call: BoundAggregate): Term[] {
  return [...call.arguments, ...termsOf(call.orderBy), ...present(call.filter)];
}

export function windowTerms(call: BoundWindowCall): Term[] {
  const keys = termsOf([...call.partitionBy, ...call.orderBy]);
  return [...call.arguments, ...keys, ...present(call.filter, call.fromOffset, call.toOffset)];
}

export function hasQuery(term: Term): term is Term & { readonly query: Query } {
  return term.kind === 'subquery' || term.kind === 'exists' || term.kind === 'in query';
}

/** Whether any node satisfies the test, not counting those inside subqueries. */
export function someTerm(term: Term, test: (term: Term) => boolean): boolean {
  if (test(term)) return true;
  for (const operand of term.operands) if (someTerm(operand, test)) return true;
  return false;
}

export function holdsQuery(term: Term): boolean {
  return someTerm(term, hasQuery);
}

/** Whether any node of a query satisfies the test, those inside its subqueries too. */
export function someInQuery(query: Query, test: (term: Term) => boolean): boolean {
  let found = false;
  visitQuery(query, {
    term: (term) => {
      found ||= test(term);
    },
  });
  return found;
}

function freeSources(visit: (visitor: Visitor) => void): Set<Source> {
  const used = new Set<Source>();
  const defined: Source[] = [];
  visit({
    term: (term) => {
      if (term.kind === 'column') used.add(term.source);
    },
    source: (source) => defined.push(source),
  });
  for (const source of defined) used.delete(source);
  return used;
}

/** The sources that terms read and do not themselves define. */
export function sourcesOf(terms: readonly Term[]): Set<Source> {
  return freeSources((visitor) => visitTerms(terms, visitor));
}

/** Whether a query reads a row of a query around it. */
export function isCorrelated(query: Query): boolean {
  return freeSources((visitor) => visitQuery(query, visitor)).size > 0;
}

/** The one outer column on which a query's answer depends, or null if it depends on more, or on any user's code. */
export function soleOuterColumn(query: Query): TermOf<'column'> | null {
  const columns: TermOf<'column'>[] = [];
  const defined = new Set<Source>();
  let isPure = true;
  visitQuery(query, {
    term: (term) => {
      if (term.kind === 'column') columns.push(term);
      isPure &&= term.kind !== 'call' || (term.definition.stability === 'pure' && term.definition.trust === undefined);
    },
    source: (source) => {
      defined.add(source);
      isPure &&= source.kind !== 'virtual';
    },
    aggregate: ({ trust }) => {
      isPure &&= trust === undefined;
    },
  });
  const [first, ...others] = columns.filter(({ source }) => !defined.has(source));
  return isPure && first !== undefined && others.every((other) => sameTerm(other, first)) ? first : null;
}

/** NEW, OLD and the like. Whatever is built for one such row is built again for the next. */
function isChangedRow({ kind, relation }: Source): boolean {
  return kind === 'registers' && relation !== null;
}

/** Whether a query is run for row after row of a query around it. */
export function isRepeated(query: Query): boolean {
  return ![...freeSources((visitor) => visitQuery(query, visitor))].every(isChangedRow);
}

/** The columns that are read of each source. */
export class ColumnUse implements Visitor {
  readonly bySource: Map<Source, number[]> = new Map();

  term(term: Term): void {
    if (term.kind !== 'column') return;
    const columns = this.bySource.get(term.source);
    if (columns === undefined) this.bySource.set(term.source, [term.index]);
    else if (!columns.includes(term.index)) columns.push(term.index);
  }

  of(source: Source): readonly number[] {
    return this.bySource.get(source) ?? [];
  }
}

export function isVolatile(term: Term): boolean {
  return term.kind === 'raise' || (term.kind === 'call' && term.definition.stability === 'volatile');
}

/** Whether computing it twice gives the same value, at small cost. */
export function isRepeatable(term: Term): boolean {
  return !someTerm(term, (node) => hasQuery(node) || isVolatile(node));
}

/** Whether its value is fixed for a run of the statement. */
export function isConstant(term: Term): boolean {
  return !someTerm(term, (node) => node.kind === 'column' || hasQuery(node) || isVolatile(node));
}

export function mayHoldMark(source: Source, column: number): boolean {
  return source.kind === 'virtual' || (source.kind === 'registers' && source.marked.has(column));
}

/** Whether its value may carry a JSON mark. */
export function mayBeMarked(term: Term): boolean {
  switch (term.kind) {
    case 'call':
      return term.definition.returnsJson;
    case 'column':
      return mayHoldMark(term.source, term.index);
    case 'case':
    case 'coalesce':
    case 'let':
      return term.operands.some(mayBeMarked);
    case 'unary':
      return term.keepsMark === true && mayBeMarked(term.operands[0]);
    case 'cast':
      return term.target === Affinity.Text && mayBeMarked(term.operands[0]);
    case 'subquery':
      return resultRows(term.query).some((row) => row.some(mayBeMarked));
    default:
      return false;
  }
}

export function withoutPlain(term: Term): Term {
  let inner = term;
  while (inner.kind === 'unary' && inner.operator === 'plain') inner = inner.operands[0];
  return inner;
}

/** The operands of a chain of AND, or of OR. */
export function split(kind: 'and' | 'or', term: Term, into: Term[] = []): Term[] {
  const inner = withoutPlain(term);
  if (inner.kind !== kind) into.push(inner);
  else for (const operand of inner.operands) split(kind, operand, into);
  return into;
}

function sameValue(left: SqlValue, right: SqlValue): boolean {
  return typeName(left) === typeName(right) && compareValues(left, right, BINARY['UTF-8']) === 0;
}

function sameDetail(left: Term, right: Term): boolean {
  switch (left.kind) {
    case 'constant':
      return right.kind === left.kind && sameValue(left.value, right.value);
    case 'parameter':
      return right.kind === left.kind && left.position === right.position;
    case 'column':
      return right.kind === left.kind && left.source === right.source && left.index === right.index;
    case 'unary':
    case 'arithmetic':
      return right.kind === left.kind && left.operator === right.operator;
    case 'compare':
      return right.kind === left.kind && left.operator === right.operator && sameRule(left.rule, right.rule);
    case 'in list':
      return right.kind === left.kind && sameRule(left.rule, right.rule);
    case 'truth':
      return right.kind === left.kind && left.expected === right.expected;
    case 'cast':
      return right.kind === left.kind && left.target === right.target;
    case 'call':
      return (
        right.kind === left.kind &&
        left.definition === right.definition &&
        left.argumentCollation === right.argumentCollation
      );
    case 'and':
    case 'or':
    case 'case':
    case 'coalesce':
      return right.kind === left.kind;
    default:
      return false;
  }
}

function sameRule(left: { affinity: number; collation: object }, right: typeof left): boolean {
  return left.affinity === right.affinity && left.collation === right.collation;
}

/** Whether two terms compute the same value, whatever COLLATE stands on them. */
export function sameTerm(first: Term, second: Term): boolean {
  const left = withoutPlain(first);
  const right = withoutPlain(second);
  return left === right || (sameDetail(left, right) && sameTerms(left.operands, right.operands));
}

export function sameTerms(left: readonly Term[], right: readonly Term[]): boolean {
  return left.length === right.length && left.every((term, index) => sameTerm(term, right[index]));
}

export function sameOrdering(left: readonly SortTerm[], right: readonly SortTerm[]): boolean {
  return (
    left.length === right.length &&
    left.every(({ term, key }, index) => {
      const other = right[index].key;
      const sameWay = key.descending === other.descending && key.nullsFirst === other.nullsFirst;
      return sameWay && key.collation === other.collation && sameTerm(term, right[index].term);
    })
  );
}

/** The result terms of each SELECT or row that makes up a query, from left to right. */
export function resultRows(query: Query): readonly (readonly Term[])[] {
  switch (query.kind) {
    case 'core':
      return [query.results];
    case 'values':
      return query.rows;
    case 'compound':
      return query.arms.flatMap(resultRows);
    case 'recursive':
      return [query.initial, ...query.steps].flatMap(resultRows);
  }
}
