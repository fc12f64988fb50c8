/** ALTER TABLE … DROP COLUMN. Rows keep their keys, so no index changes. */
import type { CreateTable } from '../../../parser/statements.js';
import { Tokenizer } from '../../../parser/tokenizer.js';
import type { Table } from '../../../schema/objects.js';
import { sqlError } from '../../../value/errors.js';
import { foldCase } from '../../../value/names.js';
import type { Attachment } from '../../../vdbe/attachment.js';
import * as Op from '../../../vdbe/instructions/index.js';
import type { Emitter } from '../../emit/emitter.js';
import { treeOf } from '../../emit/keeping.js';
import { StoredTable } from '../../emit/stored-table.js';
import { tableSource } from '../../resolve/sources.js';
import { columnTerm, constantTerm } from '../../terms.js';
import type { TableSource } from '../../tree.js';
import type { Command, CommandContext } from '../command.js';
import { alterCommand } from './alteration.js';
import { tableSyntax } from './references.js';
import { splice } from './text-edits.js';

function withoutColumn(sql: string, { columns, columnsEnd }: CreateTable, number: number): string {
  if (number + 1 < columns.length) return splice(sql, columns[number].start, columns[number + 1].start, '');
  const comma = new Tokenizer(sql, columns[number - 1].end);
  comma.next();
  return splice(sql, comma.start, columnsEnd, '');
}

/** Writes every row of `source`, which still has the column, back without it. */
function emitRewrite(emitter: Emitter, source: TableSource, dropped: number): void {
  const { clusteredIndex, columns, rowidAlias } = source.relation;
  const layout =
    clusteredIndex?.columns.map(({ column }) => column) ??
    [...columns.keys()].filter((column) => columns[column].field >= 0);
  const fields = layout
    .filter((column) => column !== dropped)
    .map((column) => (column === rowidAlias ? constantTerm(null) : columnTerm(source, column)));
  const stored = new StoredTable(emitter, source);
  emitter.compilation.write(source.attachment);
  // No callback may see rows of two layouts.
  emitter.add(Op.BeginRow, emitter.shared(treeOf(source)));
  stored.scan(() => {
    if (clusteredIndex === null) emitter.add(Op.InsertRow, stored.cursor, [...stored.key(), ...emitter.values(fields)]);
    else emitter.add(Op.InsertKey, stored.cursor, emitter.values(fields));
  });
}

export function compileDropColumn(
  table: Table,
  attachment: Attachment,
  number: number,
  name: string,
  context: CommandContext,
): Command {
  const { field, primaryKeyPosition } = table.columns[number];
  const isUnique = tableSyntax(table).columns[number].constraints.some(({ kind }) => kind === 'unique');
  if (primaryKeyPosition > 0 || isUnique) {
    throw sqlError(`cannot drop ${primaryKeyPosition > 0 ? 'PRIMARY KEY' : 'UNIQUE'} column: "${name}"`);
  }
  if (table.columns.length === 1) throw sqlError(`cannot drop column "${name}": no other columns exist`);
  return alterCommand(context, attachment, (alteration) => {
    alteration.normalizeStrings();
    const before = attachment.catalog.relations.get(foldCase(table.name)) as Table;
    const after = alteration.redefine(before, withoutColumn(before.sql, tableSyntax(before), number), 'drop column');
    alteration.verify('drop column', false);
    // Even with writable_schema on, the rows must not be left in a layout that the definition no longer has.
    if (after === undefined) throw sqlError(`cannot drop column "${name}": the table's definition needs it`);
    if (field < 0) return;
    context.compilation.session.abortReaders();
    context.runProgram((emitter) => emitRewrite(emitter, tableSource(before, attachment), number));
  });
}
