/** Finds, in a join's conditions, the constraints that an index or a hash table could serve. */
import { builtinName, type ScalarFunction } from '../../functions/definition.js';
import { Affinity } from '../../value/affinity.js';
import { NOCASE } from '../../value/collation.js';
import type { Session } from '../../vdbe/session.js';
import {
  hasQuery,
  isRepeatable,
  isVolatile,
  sameTerm,
  someInQuery,
  someTerm,
  sourcesOf,
  split,
  visitQuery,
  withoutPlain,
} from '../analysis.js';
import type { JoinItem, Rule, Source, Term, TermOf } from '../tree.js';
import type { Constraint, Mask, Predicate } from './plan.js';

const COMMUTED = { '=': '=', is: 'is', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;

const NO_CONSTRAINTS: readonly Constraint[] = [];

const PATTERN_OPERATORS = ['like', 'glob', 'regexp', 'match'] as const;

/** Numbers a join's tables. */
export class Masks {
  private readonly bits = new Map<Source, Mask>();

  constructor(items: readonly JoinItem[]) {
    let bit = 1n;
    for (const { source } of items) {
      this.bits.set(source, bit);
      bit <<= 1n;
    }
  }

  ofSource(source: Source): Mask {
    return this.bits.get(source) ?? 0n;
  }

  of(term: Term): Mask {
    if (term.kind === 'column') return this.ofSource(term.source);
    if (term.kind === 'let' || hasQuery(term)) return this.predicate(term, null).mask;
    let mask = 0n;
    for (const operand of term.operands) mask |= this.of(operand);
    return mask;
  }

  predicate(term: Term, owner: JoinItem | null): Predicate {
    let mask = 0n;
    let correlated = false;
    for (const source of sourcesOf([term])) {
      const bit = this.bits.get(source);
      if (bit === undefined) correlated = true;
      else mask |= bit;
    }
    return { term, mask, correlated, owner };
  }
}

/** Whether a comparison leaves the values of a column or an index as they are stored. */
export function keepsStoredValues(rule: Rule, stored: Term): boolean {
  if (rule.affinity === Affinity.None) return true;
  return rule.affinity === Affinity.Text ? stored.affinity === Affinity.Text : stored.affinity >= Affinity.Numeric;
}

type Shape = Pick<Constraint, 'operator' | 'values' | 'rule'> &
  Partial<Pick<Constraint, 'subquery' | 'needs' | 'exact'>>;

export class Constraints {
  readonly all: Constraint[] = [];

  constructor(
    predicates: readonly Predicate[],
    private readonly masks: Masks,
    private readonly session: Session,
  ) {
    for (const predicate of predicates) this.analyze(predicate);
    if (this.all.length > 2) this.addTransitive();
  }

  private add(predicate: Predicate, operand: Term, shape: Shape): void {
    const constraint = this.make(predicate, operand, shape);
    if (constraint !== null) this.all.push(constraint);
  }

  private make(predicate: Predicate, operand: Term, shape: Shape): Constraint | null {
    const subject = withoutPlain(operand);
    const table = this.masks.of(subject);
    if (table === 0n || (table & (table - 1n)) !== 0n) return null;
    if (subject.kind !== 'column' && !(isRepeatable(subject) && sourcesOf([subject]).size === 1)) return null;
    const { operator, values, rule, subquery = null, exact = true } = shape;
    let needs = shape.needs ?? 0n;
    for (const value of values) {
      if (someTerm(value, isVolatile)) return null;
      needs |= this.masks.of(value);
    }
    if ((needs & table) !== 0n) return null;
    return { predicate, subject, table, operator, values, subquery, needs, rule, exact, later: NO_CONSTRAINTS };
  }

  private analyze(predicate: Predicate): void {
    const { term } = predicate;
    const { operands } = term;
    if (term.kind === 'compare' && term.operator !== '!=' && term.operator !== 'is not') {
      this.add(predicate, operands[0], { operator: term.operator, values: [operands[1]], rule: term.rule });
      this.add(predicate, operands[1], { operator: COMMUTED[term.operator], values: [operands[0]], rule: term.rule });
    } else if (term.kind === 'in list') {
      this.add(predicate, operands[0], { operator: 'in', values: operands.slice(1), rule: term.rule });
    } else if (term.kind === 'in query') {
      let needs = 0n;
      visitQuery(term.query, {
        term: (inner) => {
          if (inner.kind === 'column') needs |= this.masks.ofSource(inner.source);
        },
      });
      operands.forEach((operand, column) => {
        const subquery = { query: term.query, column };
        const exact = operands.length === 1;
        this.add(predicate, operand, { operator: 'in', values: [], rule: term.rules[column], subquery, needs, exact });
      });
    } else if (term.kind === 'or') this.analyzeOr(predicate);
    else if (term.kind === 'call') this.analyzePattern(predicate, term.definition);
    else if (term.kind === 'case' && term.ordersRows) this.analyzeRows(predicate);
    else if (term.kind === 'let') this.analyzeLet(predicate, term);
  }

  /** The bound is inclusive and the predicate is still checked, so that NULLs need no care. */
  private analyzeRows(predicate: Predicate): void {
    const pairs = predicate.term.operands.filter((_, index, { length }) => index % 2 === 1 || index === length - 1);
    for (const side of [0, 1]) {
      const bounds: Constraint[] = [];
      for (const { operator, operands, rule } of pairs as TermOf<'compare'>[]) {
        const bound = this.make(predicate, operands[side], {
          operator: (operator[0] === '<') === (side === 0) ? '<=' : '>=',
          values: [operands[1 - side]],
          rule,
          exact: false,
        });
        if (bound === null || bound.table !== (bounds[0] ?? bound).table) break;
        bounds.push(bound);
      }
      const needs = bounds.reduce((all, bound) => all | bound.needs, 0n);
      if (bounds.length > 1) this.all.push({ ...bounds[0], needs, later: bounds.slice(1) });
    }
  }

  /** In `(a, b) = (SELECT x, y …)`, each value runs its own copy of the subquery. Nested ones would multiply. */
  private analyzeLet(predicate: Predicate, term: TermOf<'let'>): void {
    const [row, body] = term.operands;
    if (row.kind !== 'subquery' || someInQuery(row.query, (inner) => inner.kind === 'let' || isVolatile(inner))) return;
    const rowNeeds = this.masks.of(row);
    const standAlone = (inner: Constraint): Constraint => ({
      ...inner,
      predicate,
      values: inner.values.map((value) => ({ ...term, operands: [row, value] })),
      needs: inner.needs | rowNeeds,
      exact: false,
      later: inner.later.map(standAlone),
    });
    const parts = split('and', body).map((part) => this.masks.predicate(part, null));
    for (const inner of new Constraints(parts, this.masks, this.session).all) {
      const constraint = standAlone(inner);
      if ((constraint.needs & constraint.table) === 0n && /^[<=>]|^is$/.test(constraint.operator))
        this.all.push(constraint);
    }
  }

  /** `a = 1 OR a = 2` is `a IN (1, 2)`. */
  private analyzeOr(predicate: Predicate): void {
    const sides = split('or', predicate.term);
    const [first] = sides;
    if (first.kind !== 'compare') return;
    const subject = first.operands[first.operands[0].kind === 'column' ? 0 : 1];
    const values: Term[] = [];
    for (const side of sides) {
      if (side.kind !== 'compare' || side.operator !== '=') return;
      if (side.rule.affinity !== first.rule.affinity || side.rule.collation !== first.rule.collation) return;
      const position = side.operands.findIndex((operand) => sameTerm(operand, subject));
      if (position < 0) return;
      values.push(side.operands[1 - position]);
    }
    this.add(predicate, subject, { operator: 'in', values, rule: first.rule });
  }

  private analyzePattern(predicate: Predicate, definition: ScalarFunction): void {
    const { session } = this;
    const { operands } = predicate.term;
    const [pattern, subject] = operands;
    if (operands.length !== 2) return;
    const name = builtinName(definition);
    const operator = PATTERN_OPERATORS.find((each) => each === definition.name);
    const [value, column] = operator === undefined ? [subject, pattern] : operands;
    if (column.kind === 'column' && column.source.kind === 'virtual') {
      const rule = { affinity: Affinity.None, collation: session.binary };
      if (operator !== undefined || column.source.table.searchFunctions?.includes(name)) {
        this.add(predicate, column, { operator: operator ?? 'match', values: [value], rule });
      }
      return;
    }
    if ((name !== 'like' && name !== 'glob') || session.encoding !== 'UTF-8') return;
    if (pattern.kind === 'constant' && (typeof pattern.value !== 'string' || /^([%_*?[]|$)/.test(pattern.value)))
      return;
    const collation = name === 'like' && !session.caseSensitiveLike ? NOCASE : session.binary;
    const rule = { affinity: Affinity.Text, collation };
    this.add(predicate, subject, { operator: 'prefix', values: [pattern], rule, exact: false });
  }

  /** From `a = b AND b = x` comes `a = x`, where all compare alike. */
  private addTransitive(): void {
    const equalities = this.all.filter(({ operator, predicate }) => operator === '=' && predicate.owner === null);
    const links = equalities.filter(({ subject, values: [value], rule, needs }) => {
      const isColumnPair = subject.kind === 'column' && value.kind === 'column' && needs !== 0n;
      return isColumnPair && keepsStoredValues(rule, subject) && keepsStoredValues(rule, value);
    });
    // Only values from outside the join are passed along. Passing columns too would be quadratic in a long chain.
    const known = equalities.filter(({ needs }) => needs === 0n);
    for (const { subject, values, rule, predicate } of known) {
      for (const link of links) {
        if (link.rule.collation !== rule.collation || !sameTerm(link.values[0], subject)) continue;
        if (!keepsStoredValues(rule, subject) || known.some((other) => sameTerm(other.subject, link.subject))) continue;
        const derived: Constraint = { ...link, predicate, values, needs: 0n, rule, exact: false };
        known.push(derived);
        this.all.push(derived);
      }
    }
  }
}
