/** The rows of `sqlite_schema` as the engine's own objects. A row that makes no sense is reported and left out. */
import { LEAF, TABLE_LEAF } from '../btree/node.js';
import { decodeNode } from '../btree/page-decoder.js';
import { parseStatement } from '../parser/parse.js';
import { Catalog } from '../schema/catalog.js';
import type { Index, Relation, Trigger } from '../schema/objects.js';
import { SqliteError } from '../value/errors.js';
import { foldCase } from '../value/names.js';
import { exportText } from '../value/text.js';
import type { SqlValue } from '../value/value.js';
import { type Image, pageFlags, pageProblem, RecordReader, walkTree } from './image.js';
import type { Problem } from './problem.js';

export type StoredObject = Relation | Index | Trigger;

export const SCHEMA_TABLE = 'sqlite_schema';
const ROW_TYPES: readonly SqlValue[] = ['table', 'index', 'view', 'trigger'];
const NEWEST_FORMAT = 4;

export interface StoredSchema {
  /** In the order of their rows. */
  readonly objects: readonly StoredObject[];
  readonly problems: readonly Problem[];
}

export function buildSchema(rows: readonly SqlValue[][]): StoredSchema {
  const catalog = new Catalog(false);
  const problems: Problem[] = [];
  const built = new Map<SqlValue[], StoredObject | undefined>();
  // What belongs to a table or a view must come after it, which rows from stray pages need not.
  const isRelation = ([type]: SqlValue[]): boolean => type !== 'index' && type !== 'trigger';
  for (const row of [...rows.filter(isRelation), ...rows.filter((other) => !isRelation(other))]) {
    const [type, name, table, rootPage, sql] = row;
    try {
      catalog.addRow(type, name, table, rootPage, sql, NEWEST_FORMAT);
      const kin = isRelation(row) ? catalog.relations : type === 'index' ? catalog.indexes : catalog.triggers;
      built.set(row, kin.get(foldCase(String(name))));
    } catch (error) {
      if (!(error instanceof SqliteError)) throw error;
      problems.push({ page: null, message: exportText(error.message) });
    }
  }
  return { objects: [...new Set(rows.flatMap((row) => built.get(row) ?? []))], problems };
}

function isSchemaRow(values: readonly SqlValue[]): boolean {
  return values.length === 5 && ROW_TYPES.includes(values[0]) && typeof values[1] === 'string';
}

/**
 * Reads the schema's tree, and marks its pages in `entered`. If that tree is damaged, pages of schema rows are looked
 * for among those that `mayBeStray`.
 */
export function readSchema(
  image: Image,
  entered: Uint8Array = pageFlags(image),
  mayBeStray?: (pageNumber: number) => boolean,
): StoredSchema {
  const reader = new RecordReader(image);
  const rows: SqlValue[][] = [];
  const problems: Problem[] = [];
  for (const page of image.pageCount === 0 ? [] : walkTree(image, 1, entered)) {
    const { data, node, number } = page;
    const problem = pageProblem(image, page, SCHEMA_TABLE);
    if (problem !== null) problems.push(problem);
    if (data === null || node === null || !(node.kind & LEAF)) continue;
    const records = node.cells.map((cell) => reader.read(data, node, cell));
    const found = records.flatMap((record) => (record?.complete && isSchemaRow(record.values) ? [record.values] : []));
    rows.push(...found);
    if (found.length === records.length) continue;
    problems.push({ page: number, message: `page ${number} of ${SCHEMA_TABLE} has rows that cannot be read` });
    // It may be a page of another tree, reached by a damaged pointer.
    if (found.length === 0) entered[number] = 0;
  }
  for (let number = 2; problems.length > 0 && mayBeStray !== undefined && number <= image.pageCount; number++) {
    if (entered[number] || !mayBeStray(number)) continue;
    const data = image.read(number);
    const node = data[0] === TABLE_LEAF ? decodeNode(image.sizes, data, number) : null;
    if (node === null || node.cells.length === 0) continue;
    const before = rows.length;
    for (const cell of node.cells) {
      const record = reader.read(data, node, cell);
      if (record === null) continue;
      if (!isSchemaRow(record.values)) break;
      if (record.complete) rows.push(record.values);
    }
    if (rows.length > before) entered[number] = 1;
  }
  const schema = buildSchema(rows);
  return { objects: schema.objects, problems: [...problems, ...schema.problems] };
}

/** The table or view that an object belongs to, or its own name. */
export function ownerName(object: StoredObject): string {
  if (object.kind === 'index') return object.table.name;
  return object.kind === 'trigger' ? object.syntax.table.name.text : object.name;
}

/** The one statement that makes the object. A comment or a second statement after it in the file is left behind. */
export function definitionOf(object: StoredObject): string | null {
  return object.sql === null ? null : object.sql.slice(0, parseStatement(object.sql, 0, true)?.end);
}

/** Whether SQLite itself makes and keeps it. */
export function isInternal(object: StoredObject): boolean {
  return foldCase(object.name).startsWith('sqlite_');
}
