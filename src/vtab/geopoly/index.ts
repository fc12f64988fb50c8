/** The `geopoly` module: an R*Tree of bounding boxes, whose first auxiliary value is the polygon. */

import type { SqlFunction } from '../../functions/definition.js';
import { parseStatement } from '../../parser/parse.js';
import type { ConflictPolicy, CreateTable } from '../../parser/statements.js';
import { buildTable } from '../../schema/build-table.js';
import { ROWID } from '../../schema/objects.js';
import type {
  PlanRequest,
  VirtualColumn,
  VirtualCursor,
  VirtualDeclaration,
  VirtualPlan,
  VirtualTable,
} from '../../schema/virtual-table.js';
import { sqlError } from '../../value/errors.js';
import { type Integer, makeReal, type SqlValue } from '../../value/value.js';
import type { Library } from '../../vdbe/extensions.js';
import { planSearch, type Search } from '../rtree/cursor.js';
import { Layout } from '../rtree/node.js';
import { openTree, SHADOW_SUFFIXES } from '../rtree/tree.js';
import { geopolyFunctions } from './functions.js';
import { boxOf, encode, toPolygon } from './polygon.js';

const COORDINATES = 4;
/** A row's box meets another's, given that one's west, east, south and north. */
const MEETS: NonNullable<Search> = [
  { column: 2, operator: '>=' },
  { column: 1, operator: '<=' },
  { column: 4, operator: '>=' },
  { column: 3, operator: '<=' },
];

/** The arguments are columns as CREATE TABLE has them, though their constraints are not enforced. */
function parseColumns(definitions: readonly string[]): VirtualColumn[] {
  const sql = `CREATE TABLE x(${['_shape', ...definitions]})`;
  return buildTable(parseStatement(sql)?.statement as CreateTable, sql).columns.map(
    ({ name, declaredType, collation }) => {
      const type = declaredType.replace(/(^| )hidden(?= |$)/i, '').trim();
      return { name, type, hidden: type !== declaredType, collation };
    },
  );
}

/** The engine still makes the call that a search serves, since boxes can meet where their polygons do not. */
function plan({ constraints }: PlanRequest): VirtualPlan<Search> {
  const byId = planSearch(
    {
      constraints: constraints.map((each) => ({ ...each, usable: each.usable && each.column === ROWID })),
      orderBy: [],
    },
    COORDINATES,
  );
  const constraint = constraints.findIndex(
    ({ column, operator, usable }) => usable && column === 0 && operator === 'match',
  );
  if (byId.choice === null || constraint < 0) return byId;
  return { uses: [{ constraint, omit: false }], choice: MEETS, ordered: false, cost: 300, rows: 10 };
}

function adapt(cursor: VirtualCursor<Search>): VirtualCursor<Search> {
  return {
    filter(search: Search, values: readonly SqlValue[]): boolean {
      if (search !== MEETS) return cursor.filter(search, values);
      const polygon = toPolygon(values[0]);
      return polygon !== null && cursor.filter(search, boxOf(polygon).map(makeReal));
    },
    next: () => cursor.next(),
    column: (index) => cursor.column(index + COORDINATES + 1),
    rowid: () => cursor.rowid(),
    close: () => cursor.close?.(),
  };
}

function connect(declaration: VirtualDeclaration): VirtualTable<Search> {
  const columns = parseColumns(declaration.arguments);
  const { store, put, table, writer } = openTree(declaration, new Layout(COORDINATES, false), columns.length, '_shape');
  const write = (
    oldRowid: Integer | null,
    rowid: SqlValue,
    [shape, ...rest]: readonly SqlValue[],
    policy: ConflictPolicy,
  ): Integer => {
    const polygon = toPolygon(shape);
    if (polygon === null) throw sqlError('_shape does not contain a valid polygon');
    return put(oldRowid, rowid, boxOf(polygon), [typeof shape === 'string' ? encode(polygon) : shape, ...rest], policy);
  };
  return {
    ...table,
    columns,
    plan,
    open: () => adapt(table.open()),
    searchFunctions: ['geopoly_overlap', 'geopoly_within'],
    writer: {
      ...writer,
      insert: (rowid, values, policy) => write(null, rowid, values, policy),
      update(oldRowid, rowid, values, policy, assigned): void {
        if (assigned.has(0) || rowid !== oldRowid) write(oldRowid, rowid, values, policy);
        else for (const [, leaf] of store.selectRow([rowid])) store.insertRow([rowid, leaf, ...values]);
      },
    },
  };
}

let functions: Map<string, SqlFunction[]> | undefined;

export const geopolyLibrary: Library = {
  modules: new Map([['geopoly', { connect, shadowSuffixes: SHADOW_SUFFIXES }]]),
  plainFunctions: () => (functions ??= new Map(geopolyFunctions().map((each) => [each.name, [each]]))),
};
