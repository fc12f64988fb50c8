/** Binds the expressions that a schema stores: defaults, checks, generated columns and indexes. */
import type { Expression } from '../../parser/syntax.js';
import type { Column, Index, IndexColumn } from '../../schema/objects.js';
import { SqliteError } from '../../value/errors.js';
import { foldCase } from '../../value/names.js';
import type { Compilation } from '../compilation.js';
import { columnTerm, constantTerm, makeTerm } from '../terms.js';
import type { BoundIndex, TableSource, Term } from '../tree.js';
import { booleanName } from './columns.js';
import { resolveExpression } from './expression.js';
import { plainTable, type SchemaUse, Scope } from './scope.js';
import { topLevel } from './select.js';

/** An expression over one row of the table. */
export function resolveSchemaTerm(
  compilation: Compilation,
  source: TableSource,
  expression: Expression,
  use: SchemaUse,
): Term {
  const scope = new Scope(topLevel(compilation), [
    plainTable(source, foldCase(source.relation.name), source.attachment, false),
  ]);
  scope.schemaUse = use;
  return resolveExpression(expression, scope);
}

/** An expression that can read no column, such as ATTACH's file name. */
export function resolveConstant(compilation: Compilation, expression: Expression): Term {
  return resolveExpression(expression, new Scope(topLevel(compilation)));
}

export function resolveDefault(compilation: Compilation, { defaultValue }: Column): Term {
  if (defaultValue === null) return constantTerm(null);
  const { expression } = defaultValue;
  const isWord = expression.kind === 'column' && booleanName(expression) === null;
  return isWord ? constantTerm(expression.name.text) : resolveConstant(compilation, expression);
}

function resolveField(compilation: Compilation, source: TableSource, { column, expression }: IndexColumn): Term {
  if (expression === null) return columnTerm(source, column);
  return resolveSchemaTerm(compilation, source, expression, 'index expressions');
}

function resolveCondition(compilation: Compilation, source: TableSource, { where }: Index): Term | null {
  return where === null ? null : resolveSchemaTerm(compilation, source, where, 'partial index WHERE clauses');
}

export function resolveIndex(compilation: Compilation, source: TableSource, index: Index): BoundIndex {
  let bound = source.boundIndexes.get(index);
  if (bound === undefined) {
    const terms = index.columns.map((field) => resolveField(compilation, source, field));
    bound = { terms, where: resolveCondition(compilation, source, index) };
    source.boundIndexes.set(index, bound);
  }
  return bound;
}

function unlessRefused<Result>(resolve: () => Result): Result | null {
  try {
    return resolve();
  } catch (error) {
    if (error instanceof SqliteError) return null;
    throw error;
  }
}

/**
 * An index as a query can use it. An expression that this connection cannot compute is a term that equals no other.
 * Null where the index's order or condition needs what the connection lacks.
 */
export function resolveUsableIndex(compilation: Compilation, source: TableSource, index: Index): BoundIndex | null {
  return unlessRefused(() => {
    for (const { collation } of index.columns) compilation.session.collation(collation);
    return (
      unlessRefused(() => resolveIndex(compilation, source, index)) ?? {
        terms: index.columns.map(
          (field) =>
            unlessRefused(() => resolveField(compilation, source, field)) ??
            makeTerm({ kind: 'raise', action: 'abort' }),
        ),
        where: resolveCondition(compilation, source, index),
      }
    );
  });
}
