/**
 * The schema of one database file, built from the rows of its `sqlite_schema` table. Maps are keyed by folded name.
 * A row is either taken in whole or refused. One whose other columns disagree with its SQL is both: `writable_schema`
 * passes over the refusal and keeps the object, as in SQLite.
 */
import { parseStatement } from '../parser/parse.js';
import type { CreateIndex, CreateTable, CreateTrigger, Statement } from '../parser/statements.js';
import { SqliteError, sqlError } from '../value/errors.js';
import { foldCase, sameName } from '../value/names.js';
import { decodeText } from '../value/text.js';
import { type SqlValue, WholeReal } from '../value/value.js';
import { buildIndex } from './build-index.js';
import { buildTable } from './build-table.js';
import { buildTrigger } from './build-trigger.js';
import type { ForeignKey, Index, Relation, Table, Trigger } from './objects.js';

type SchemaObject = Relation | Index | Trigger;

const MAX_PAGE_NUMBER = 0xffff_fffe;
/** Entries for each value of a key that `sqlite_stat1` says nothing about. */
const DEFAULT_ENTRIES_PER_KEY = 10;

/** Lists by key, newest first. A change replaces the list, so one that was handed out stays as it was. */
class Groups<Member> {
  private readonly lists = new Map<string, readonly Member[]>();
  private readonly none: readonly Member[] = [];

  get(key: string): readonly Member[] {
    return this.lists.get(key) ?? this.none;
  }

  add(key: string, member: Member): void {
    this.lists.set(key, [member, ...this.get(key)]);
  }

  delete(key: string, member: Member): void {
    const rest = this.get(key).filter((other) => other !== member);
    if (rest.length > 0) this.lists.set(key, rest);
    else this.lists.delete(key);
  }
}

/** A damaged or hand-edited row may hold any type in any column. NULL reads as ''. */
function textOf(value: SqlValue): string {
  if (value instanceof Uint8Array) return decodeText(value, 0, value.length, 'UTF-8');
  return value instanceof WholeReal ? value.value.toFixed(1) : String(value ?? '');
}

/** Page 1 is the schema table's own. */
function checkedRoot(value: SqlValue): number {
  const text = textOf(value);
  const page = Number(text);
  if (!/^\d+$/.test(text) || page < 2 || page > MAX_PAGE_NUMBER) throw sqlError('invalid rootpage');
  return page;
}

function setRoot(table: Table, rootPage: number): void {
  table.rootPage = rootPage;
  if (table.clusteredIndex !== null) table.clusteredIndex.rootPage = rootPage;
}

function buildSchemaTable(name: string): Table {
  const sql = `CREATE TABLE ${name}(type text,name text,tbl_name text,rootpage int,sql text)`;
  const table = buildTable(parseStatement(sql)?.statement as CreateTable, sql);
  table.rootPage = 1;
  return table;
}

/** Whether the row's other columns agree with its SQL. */
function describes(object: SchemaObject, type: string, name: string, tableName: string): boolean {
  let owner = object.name;
  if (object.kind === 'index') owner = object.table.name;
  else if (object.kind === 'trigger') owner = object.syntax.table.name.text;
  const kind = object.kind === 'virtual table' ? 'table' : object.kind;
  return sameName(kind, type) && sameName(object.name, name) && sameName(owner, tableName);
}

export class Catalog {
  /** Without the schema table. */
  readonly relations = new Map<string, Relation>();
  /** With those behind constraints, and the clustered ones. */
  readonly indexes = new Map<string, Index>();
  readonly triggers = new Map<string, Trigger>();
  readonly schemaTable: Table;
  private readonly triggersByTable = new Groups<Trigger>();
  private readonly foreignKeysByParent = new Groups<ForeignKey>();

  constructor(readonly temporary: boolean) {
    this.schemaTable = buildSchemaTable(temporary ? 'sqlite_temp_master' : 'sqlite_master');
  }

  /** `qualified` says that the name came with this schema's: only then is `sqlite_schema` the temp schema's table. */
  findRelation(key: string, qualified = false): Relation | undefined {
    const relation = this.relations.get(key);
    if (relation !== undefined) return relation;
    if (key === 'sqlite_master' || key === 'sqlite_schema') {
      return !this.temporary || qualified ? this.schemaTable : undefined;
    }
    return this.temporary && (key === 'sqlite_temp_master' || key === 'sqlite_temp_schema')
      ? this.schemaTable
      : undefined;
  }

  /** In firing order. Those of the temp schema may be on another schema's table of that name. */
  triggersOn(tableKey: string): readonly Trigger[] {
    return this.triggersByTable.get(tableKey);
  }

  /** The keys whose parent has this name, whether or not it exists, in the order in which their actions run. */
  foreignKeysTo(tableKey: string): readonly ForeignKey[] {
    return this.foreignKeysByParent.get(tableKey);
  }

  /** Takes in one row of `sqlite_schema`. A table's row must come before those of its indexes and triggers. */
  addRow(
    type: SqlValue,
    name: SqlValue,
    tableName: SqlValue,
    rootPage: SqlValue,
    sql: SqlValue,
    schemaFormat: number,
  ): void {
    const text = textOf(sql);
    let cause: SqliteError | undefined;
    try {
      if (rootPage !== null) {
        if (text === '') {
          this.placeConstraintIndex(textOf(name), rootPage);
          return;
        }
        const statement = /^cr/i.test(text) ? parseStatement(text, 0, true)?.statement : undefined;
        const object = statement === undefined ? null : this.build(statement, text, schemaFormat);
        if (object !== null) {
          this.add(object, rootPage);
          if (name !== null && describes(object, textOf(type), textOf(name), textOf(tableName))) return;
        }
      }
    } catch (error) {
      if (!(error instanceof SqliteError)) throw error;
      cause = error;
    }
    const reason = cause === undefined ? '' : ` - ${cause.message}`;
    throw new SqliteError('SQLITE_CORRUPT', `malformed database schema (${textOf(name ?? '?')})${reason}`, { cause });
  }

  /** A table or view takes its indexes, its foreign keys and this catalogue's triggers on it along. */
  remove(object: SchemaObject): void {
    const key = foldCase(object.name);
    if (object.kind === 'trigger') {
      this.triggers.delete(key);
      this.triggersByTable.delete(object.syntax.table.name.key, object);
    } else if (object.kind === 'index') {
      this.indexes.delete(key);
      const at = object.table.indexes.indexOf(object);
      if (at >= 0) object.table.indexes.splice(at, 1);
    } else this.removeRelation(key, object);
  }

  /** Keeps a new temp trigger on the table in that schema, even if a later table hides its name. */
  pinTrigger(key: string, schemaName: string): void {
    const trigger = this.triggers.get(key) as Trigger;
    const { name } = trigger.syntax.table;
    const schema = { ...name, text: schemaName, key: foldCase(schemaName) };
    this.remove(trigger);
    this.add({ ...trigger, syntax: { ...trigger.syntax, table: { schema, name } } }, 0);
  }

  /** Follows a root page that auto-vacuum has moved. */
  moveRoot(from: number, to: number): void {
    for (const relation of this.relations.values()) {
      if (relation.kind === 'table' && relation.rootPage === from) relation.rootPage = to;
    }
    for (const index of this.indexes.values()) if (index.rootPage === from) index.rootPage = to;
  }

  /** Takes in one row of `sqlite_stat1`. Statistics are advice, so a row that makes no sense is passed over. */
  addStatistics(tableName: SqlValue, indexName: SqlValue, stat: SqlValue): void {
    const table = this.relations.get(foldCase(textOf(tableName)));
    const counts = /^\d{1,20}(?: \d{1,20})*/.exec(textOf(stat))?.[0].split(' ').map(Number);
    if (table?.kind !== 'table' || counts === undefined) return;
    const key = foldCase(textOf(indexName));
    // A clustered index goes by its table's name.
    const index = sameName(key, table.name) ? table.clusteredIndex : this.indexes.get(key);
    if (index?.table === table) {
      while (counts.length <= index.keyLength)
        counts.push(Math.min(counts[counts.length - 1], DEFAULT_ENTRIES_PER_KEY));
      index.statistics = counts.slice(0, index.keyLength + 1);
      if (index.where !== null) return;
    }
    table.estimatedRows = counts[0];
  }

  private build(syntax: Statement, sql: string, schemaFormat: number): SchemaObject | null {
    switch (syntax.kind) {
      case 'create table':
        return syntax.select === null ? buildTable(syntax, sql, schemaFormat) : null;
      case 'create index':
        return buildIndex(syntax, this.indexedTable(syntax), sql, schemaFormat);
      case 'create view': {
        const columnNames = syntax.columns?.map((column) => column.text) ?? null;
        return { kind: 'view', name: syntax.name.name.text, sql, columnNames, select: syntax.select };
      }
      case 'create virtual table': {
        const name = syntax.name.name.text;
        return { kind: 'virtual table', name, sql, module: syntax.module.text, arguments: syntax.arguments };
      }
      case 'create trigger':
        if (!this.temporary) this.checkTriggerTable(syntax);
        return buildTrigger(syntax, sql, this.temporary);
      default:
        return null;
    }
  }

  private existingRelation(name: string): Relation {
    const relation = this.relations.get(foldCase(name));
    if (relation === undefined) throw sqlError(`no such table: ${this.temporary ? '' : 'main.'}${name}`);
    return relation;
  }

  private indexedTable(syntax: CreateIndex): Table {
    const table = this.existingRelation(syntax.table.text);
    if (table.kind !== 'table') throw sqlError(`${table.kind}s may not be indexed`);
    return table;
  }

  private checkTriggerTable({ table, timing }: CreateTrigger): void {
    const { kind, name } = this.existingRelation(table.name.text);
    if (kind === 'virtual table') throw sqlError('cannot create triggers on virtual tables');
    if ((kind === 'view') !== (timing === 'instead of')) {
      throw sqlError(`cannot create ${timing.toUpperCase()} trigger on ${kind}: ${name}`);
    }
  }

  private placeConstraintIndex(name: string, rootPage: SqlValue): void {
    const index = this.indexes.get(foldCase(name));
    if (index === undefined) throw sqlError('orphan index');
    this.placeIndex(index, rootPage);
  }

  private placeIndex(index: Index, rootPage: SqlValue): void {
    const page = checkedRoot(rootPage);
    if (index.table.indexes.some((other) => other !== index && other.rootPage === page)) {
      throw sqlError('invalid rootpage');
    }
    index.rootPage = page;
  }

  private add(object: SchemaObject, rootPage: SqlValue): void {
    const key = foldCase(object.name);
    if (object.kind === 'trigger') {
      if (this.triggers.has(key)) throw sqlError(`trigger ${object.name} already exists`);
      this.triggers.set(key, object);
      this.triggersByTable.add(object.syntax.table.name.key, object);
    } else if (object.kind === 'index') {
      if (this.indexes.has(key)) throw sqlError(`index ${object.name} already exists`);
      this.placeIndex(object, rootPage);
      this.indexes.set(key, object);
      object.table.indexes.unshift(object);
    } else this.addRelation(key, object, rootPage);
  }

  private addRelation(key: string, relation: Relation, rootPage: SqlValue): void {
    const existing = key === this.schemaTable.name ? this.schemaTable : this.relations.get(key);
    if (existing !== undefined) {
      throw sqlError(`${existing.kind === 'view' ? 'view' : 'table'} ${relation.name} already exists`);
    }
    if (this.indexes.has(key)) throw sqlError(`there is already an index named ${relation.name}`);
    if (relation.kind === 'table') {
      setRoot(relation, checkedRoot(rootPage));
      for (const index of relation.indexes) this.indexes.set(foldCase(index.name), index);
      for (const foreignKey of [...relation.foreignKeys].reverse()) {
        this.foreignKeysByParent.add(foldCase(foreignKey.parent), foreignKey);
      }
    }
    this.relations.set(key, relation);
  }

  private removeRelation(key: string, relation: Relation): void {
    this.relations.delete(key);
    for (const trigger of this.triggersOn(key)) {
      const { schema } = trigger.syntax.table;
      if (!this.temporary || schema === null || schema.key === 'temp') this.remove(trigger);
    }
    if (relation.kind !== 'table') return;
    for (const index of relation.indexes) this.indexes.delete(foldCase(index.name));
    for (const foreignKey of relation.foreignKeys) {
      this.foreignKeysByParent.delete(foldCase(foreignKey.parent), foreignKey);
    }
  }
}
