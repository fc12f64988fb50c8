/** Binds expressions. BETWEEN, row values and CASE with an operand become plain comparisons. */
import type * as Syntax from '../../parser/syntax.js';
import { Affinity, affinityOfType } from '../../value/affinity.js';
import { sqlError } from '../../value/errors.js';
import { isConstant, isRepeatable, someTerm } from '../analysis.js';
import { TERM_BYTES } from '../compilation.js';
import { compareTerm, constantTerm, logicTerm, makeTerm, notTerm, registerSource, slotTerm, typed } from '../terms.js';
import type { Query, RegisterSource, Term } from '../tree.js';
import { resolveCall, resolveOperatorCall } from './calls.js';
import { booleanName, lookUpColumn, readableTerm, resolveUnknownName } from './columns.js';
import { hasCall, resolveParts } from './names-only.js';
import type { Scope } from './scope.js';
import { collationOf, comparisonAffinity, comparisonRule, lastResults } from './types.js';

/** A term that is used twice is repeated up to this size, so that the planner can see it, and else computed once. */
const LARGEST_REPEATED_TERM = 12;

export function resolveExpression(syntax: Syntax.Expression, scope: Scope): Term {
  scope.compilation.spend(TERM_BYTES);
  if (scope.compilation.observer !== null) return resolveNames(syntax, scope);
  switch (syntax.kind) {
    case 'literal':
      return constantTerm(syntax.value);
    case 'parameter':
      prohibit(scope, 'parameters', syntax);
      return makeTerm({ kind: 'parameter', position: syntax.position });
    case 'column':
      return resolveColumn(syntax, scope);
    case 'unary': {
      const operand = resolveExpression(syntax.operand, scope);
      const term = makeTerm({ kind: 'unary', operator: syntax.operator, keepsMark: syntax.operator === '+' }, [
        operand,
      ]);
      return syntax.operator === '+' ? typed(term, Affinity.None, operand.collation, operand.explicit) : term;
    }
    case 'binary':
      return resolveBinary(syntax, scope);
    case 'like':
      return resolveLike(syntax, scope);
    case 'between':
      return negateIf(syntax.negated, resolveBetween(syntax, scope));
    case 'in':
      return negateIf(syntax.negated, resolveIn(syntax, scope));
    case 'case':
      return resolveCase(syntax, scope);
    case 'cast': {
      const operand = resolveExpression(syntax.operand, scope);
      const target = syntax.type === '' ? Affinity.Numeric : affinityOfType(syntax.type);
      return typed(makeTerm({ kind: 'cast', target }, [operand]), target, operand.collation, operand.explicit);
    }
    case 'collate':
      return { ...resolveExpression(syntax.operand, scope), collation: syntax.collation.text, explicit: true };
    case 'call':
      return resolveCall(syntax, scope, resolveExpression);
    case 'subquery':
      return resolveSubquery(syntax, scope, 1);
    case 'exists':
      return makeTerm({ kind: 'exists', query: resolveInnerSelect(syntax.select, syntax, scope) });
    case 'row':
      throw sqlError('row value misused');
    case 'raise': {
      const message = syntax.message === null ? [] : [resolveExpression(syntax.message, scope)];
      return makeTerm({ kind: 'raise', action: syntax.action }, message);
    }
  }
}

function resolveNames(syntax: Syntax.Expression, scope: Scope): Term {
  if (syntax.kind === 'column') return { ...resolveColumn(syntax, scope), collation: null };
  return resolveParts(
    syntax,
    (part) => resolveExpression(part, scope),
    (part) => resolveInnerSelect(part, syntax, scope),
  );
}

function negateIf(negated: boolean, term: Term): Term {
  return negated ? notTerm(term) : term;
}

function prohibit(scope: Scope, what: string, place: Syntax.Span): void {
  if (scope.schemaUse !== null) throw sqlError(`${what} prohibited in ${scope.schemaUse}`, place.start);
}

function resolveColumn(syntax: Syntax.ColumnReference, scope: Scope): Term {
  if (syntax.table !== null && (scope.schemaUse === 'index expressions' || scope.schemaUse === 'generated columns')) {
    prohibit(scope, 'the "." operator', syntax);
  }
  // A name takes as much again.
  scope.compilation.spend(TERM_BYTES);
  const found = lookUpColumn(syntax, scope);
  return found === null ? resolveUnknownName(syntax, scope) : 'term' in found ? readableTerm(found, scope) : found;
}

function resolveInnerSelect(select: Syntax.Select, place: Syntax.Span, scope: Scope): Query {
  prohibit(scope, 'subqueries', place);
  return scope.surroundings.resolveSelect(select, scope.inner());
}

function subqueryTerm(query: Query): Term {
  return typed(makeTerm({ kind: 'subquery', query }), lastResults(query)[0].affinity, null);
}

function widthError(query: Query, expected: number): Error {
  return sqlError(`sub-select returns ${query.names.length} columns - expected ${expected}`);
}

/** A subquery with that many columns. Pass null for any number. */
export function resolveSubquery(syntax: Syntax.Subquery, scope: Scope, width: number | null): Term {
  const query = resolveInnerSelect(syntax.select, syntax, scope);
  if (width !== null && query.names.length !== width) throw widthError(query, width);
  return subqueryTerm(query);
}

/** Values that an expression needs more than once, or takes from a subquery's row. */
class Bindings {
  private readonly bound: { readonly source: RegisterSource; readonly value: Term }[] = [];

  constructor(private readonly scope: Scope) {}

  /** The values of a row, or the one value of any other expression. */
  row(syntax: Syntax.Expression): Term[] {
    if (syntax.kind === 'row') return syntax.items.map((item) => resolveExpression(item, this.scope));
    if (syntax.kind !== 'subquery') return [resolveExpression(syntax, this.scope)];
    const query = resolveInnerSelect(syntax.select, syntax, this.scope);
    const term = subqueryTerm(query);
    return query.names.length === 1 ? [term] : this.bind(term, lastResults(query));
  }

  repeatable(terms: readonly Term[]): Term[] {
    return terms.map((term) => {
      let size = 0;
      const isSmall = !someTerm(term, () => ++size > LARGEST_REPEATED_TERM);
      return isSmall && isRepeatable(term) ? term : this.bind(term, [term])[0];
    });
  }

  around(body: Term): Term {
    return this.bound.reduceRight(
      (inner, { source, value }) => makeTerm({ kind: 'let', source }, [value, inner]),
      body,
    );
  }

  private bind(value: Term, types: readonly Term[]): Term[] {
    const source = registerSource('value');
    this.bound.push({ source, value });
    return types.map((type, index) => typed(slotTerm(source, index), type.affinity, type.collation, type.explicit));
  }
}

function compareRows(
  operator: Syntax.ComparisonOperator,
  left: readonly Term[],
  right: readonly Term[],
  scope: Scope,
): Term {
  if (left.length !== right.length) throw sqlError('row value misused');
  const { session } = scope.compilation;
  const at = (index: number, relation: Syntax.ComparisonOperator): Term =>
    compareTerm(relation, left[index], right[index], comparisonRule(session, left[index], right[index]));
  if (left.length === 1) return at(0, operator);
  if (!isOrdering(operator)) {
    return logicTerm(
      operator === '=' || operator === 'is' ? 'and' : 'or',
      left.map((_, index) => at(index, operator)),
    );
  }
  // The first pair that is not equal decides. The `a <= x` in front of that is for an index to use.
  const branches = left
    .slice(0, -1)
    .flatMap((_, index) => [
      notTerm(makeTerm({ kind: 'truth', expected: true }, [at(index, '=')])),
      at(index, operator),
    ]);
  const decided = makeTerm({ kind: 'case', ordersRows: true }, [...branches, at(left.length - 1, operator)]);
  return logicTerm('and', [at(0, operator[0] === '<' ? '<=' : '>='), decided]);
}

function isOrdering(operator: Syntax.ComparisonOperator): boolean {
  return operator[0] === '<' || operator[0] === '>';
}

function mayBeRow({ kind }: Syntax.Expression): boolean {
  return kind === 'row' || kind === 'subquery';
}

function resolveComparison(syntax: Syntax.Binary, operator: Syntax.ComparisonOperator, scope: Scope): Term {
  if (operator === 'is' || operator === 'is not') {
    const expected = truthTested(syntax.right, scope);
    if (expected !== null) {
      return negateIf(
        operator === 'is not',
        makeTerm({ kind: 'truth', expected }, [resolveExpression(syntax.left, scope)]),
      );
    }
    if (syntax.right.kind === 'literal' && syntax.right.value === null) {
      const rule = { affinity: Affinity.None, collation: scope.compilation.session.binary };
      return compareTerm(operator, resolveExpression(syntax.left, scope), constantTerm(null), rule);
    }
  }
  if (!mayBeRow(syntax.left) && !mayBeRow(syntax.right)) {
    const left = resolveExpression(syntax.left, scope);
    const right = resolveExpression(syntax.right, scope);
    return compareTerm(operator, left, right, comparisonRule(scope.compilation.session, left, right));
  }
  const bindings = new Bindings(scope);
  const rows = [bindings.row(syntax.left), bindings.row(syntax.right)];
  const [left, right] = rows.map((row) => (row.length > 1 && isOrdering(operator) ? bindings.repeatable(row) : row));
  return bindings.around(compareRows(operator, left, right, scope));
}

/** For `IS TRUE` and `IS FALSE`, unless a column has that name. */
function truthTested(syntax: Syntax.Expression, scope: Scope): boolean | null {
  if (syntax.kind === 'collate') return truthTested(syntax.operand, scope);
  if (syntax.kind !== 'column') return null;
  const expected = booleanName(syntax);
  return expected !== null && lookUpColumn(syntax, scope) === null ? expected : null;
}

function isFalseAsWritten(syntax: Syntax.Expression): boolean {
  if (syntax.kind === 'in') return !syntax.negated && syntax.select === null && syntax.list.length === 0;
  if (syntax.kind === 'literal') return syntax.value === 0;
  return (
    syntax.kind === 'binary' &&
    syntax.operator === 'and' &&
    (isFalseAsWritten(syntax.right) || isFalseAsWritten(syntax.left))
  );
}

/** SQLite never looks at the names in `0 AND x`, unless it calls a function. */
function isDropped(syntax: Syntax.Binary): boolean {
  return isFalseAsWritten(syntax) && !hasCall(syntax);
}

function resolveBinary(syntax: Syntax.Binary, scope: Scope): Term {
  const { operator } = syntax;
  switch (operator) {
    case '=':
    case '!=':
    case '<':
    case '<=':
    case '>':
    case '>=':
    case 'is':
    case 'is not':
      return resolveComparison(syntax, operator, scope);
  }
  if (isDropped(syntax)) return constantTerm(0);
  const operands = [resolveExpression(syntax.left, scope), resolveExpression(syntax.right, scope)];
  if (operator === 'and' || operator === 'or') return makeTerm({ kind: operator }, operands);
  if (operator === '->' || operator === '->>') return resolveOperatorCall(operator, operator, syntax, operands, scope);
  return makeTerm({ kind: 'arithmetic', operator }, operands);
}

function resolveLike(syntax: Syntax.Like, scope: Scope): Term {
  const operands = [resolveExpression(syntax.pattern, scope), resolveExpression(syntax.operand, scope)];
  if (syntax.escape !== null) operands.push(resolveExpression(syntax.escape, scope));
  const { operator } = syntax;
  return negateIf(syntax.negated, resolveOperatorCall(operator.key, operator.text, operator, operands, scope));
}

function resolveBetween(syntax: Syntax.Between, scope: Scope): Term {
  const bindings = new Bindings(scope);
  const value = bindings.repeatable(bindings.row(syntax.operand));
  const [low, high] = [syntax.low, syntax.high].map((bound) => {
    const row = bindings.row(bound);
    return row.length > 1 ? bindings.repeatable(row) : row;
  });
  return bindings.around(
    logicTerm('and', [compareRows('>=', value, low, scope), compareRows('<=', value, high, scope)]),
  );
}

function resolveCase(syntax: Syntax.Case, scope: Scope): Term {
  const bindings = new Bindings(scope);
  const value = syntax.operand === null ? null : bindings.repeatable(bindings.row(syntax.operand));
  const operands: Term[] = [];
  for (const { when, result } of syntax.branches) {
    if (value === null) operands.push(resolveExpression(when, scope));
    else {
      const own = new Bindings(scope);
      operands.push(own.around(compareRows('=', value, own.row(when), scope)));
    }
    operands.push(resolveExpression(result, scope));
  }
  operands.push(syntax.otherwise === null ? constantTerm(null) : resolveExpression(syntax.otherwise, scope));
  return bindings.around(makeTerm({ kind: 'case' }, operands));
}

/** The SELECT that IN reads, where it reads one. A list of rows is a VALUES. */
function selectOfIn({ select, list, operand }: Syntax.In): Syntax.Select | null {
  if (select !== null) return select;
  if (list.length === 1 && list[0].kind === 'subquery') return list[0].select;
  if (operand.kind !== 'row') return null;
  const rows = list.map((element) => {
    const items = element.kind === 'row' ? element.items : [element];
    if (items.length === operand.items.length) return items;
    const terms = `${items.length} term${items.length > 1 ? 's' : ''}`;
    throw sqlError(`IN(...) element has ${terms} - expected ${operand.items.length}`);
  });
  const cores = [{ kind: 'values', rows } as const];
  return { kind: 'select', with: null, cores, operators: [], orderBy: [], limit: null, offset: null };
}

function resolveIn(syntax: Syntax.In, scope: Scope): Term {
  if (syntax.select === null && syntax.list.length === 0) {
    // An aggregate in the operand still makes this an aggregate query.
    if (hasCall(syntax.operand)) new Bindings(scope).row(syntax.operand);
    return constantTerm(0);
  }
  const { session } = scope.compilation;
  const select = selectOfIn(syntax);
  if (select !== null) {
    const bindings = new Bindings(scope);
    const values = bindings.row(syntax.operand);
    const query = resolveInnerSelect(select, syntax, scope);
    if (query.names.length !== values.length) throw widthError(query, values.length);
    const rules = lastResults(query).map((result, index) => comparisonRule(session, values[index], result));
    return bindings.around(makeTerm({ kind: 'in query', query, rules }, values));
  }
  const operands = [syntax.operand, ...syntax.list].map((item) => resolveExpression(item, scope));
  const [value, first] = operands;
  const affinity = comparisonAffinity(value.affinity, Affinity.None);
  if (operands.length === 2 && isConstant(first)) {
    return compareTerm('=', value, first, { affinity, collation: comparisonRule(session, value, first).collation });
  }
  return makeTerm({ kind: 'in list', rule: { affinity, collation: collationOf(session, value) } }, operands);
}
