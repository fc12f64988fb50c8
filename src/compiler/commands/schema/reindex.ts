/** REINDEX: empties indexes and fills them again from their tables. */

import type { Maintenance } from '../../../parser/statements.js';
import type { QualifiedName } from '../../../parser/syntax.js';
import { EXPRESSION, type Index } from '../../../schema/objects.js';
import { SqliteError, sqlError } from '../../../value/errors.js';
import { sameName } from '../../../value/names.js';
import { Action } from '../../../vdbe/hooks.js';
import { authorize } from '../../authorize.js';
import type { Compilation, Located } from '../../compilation.js';
import type { Command, CommandContext } from '../command.js';
import { fillIndex } from './create-index.js';

function isCollation(name: string, { session }: Compilation): boolean {
  try {
    session.collation(name);
    return true;
  } catch (error) {
    if (!(error instanceof SqliteError)) throw error;
    // As in SQLite, it is enough that a column has it.
    return session.attachments.some(({ catalog }) =>
      [...catalog.relations.values()].some(
        (table) => table.kind === 'table' && table.columns.some(({ collation }) => sameName(collation ?? '', name)),
      ),
    );
  }
}

function indexesWhere({ session }: Compilation, test: (index: Index) => boolean): Located<Index>[] {
  return session.attachments.flatMap((attachment) =>
    [...attachment.catalog.indexes.values()].filter(test).map((object) => ({ attachment, object })),
  );
}

function chooseIndexes(target: QualifiedName | null, compilation: Compilation): Located<Index>[] {
  if (target === null) return indexesWhere(compilation, () => true);
  const { schema, name } = target;
  if (schema !== null) compilation.attachment(schema);
  else if (isCollation(name.text, compilation)) {
    return indexesWhere(compilation, ({ columns }) => columns.some(({ collation }) => sameName(collation, name.text)));
  }
  const relation = compilation.findRelation(target)?.object;
  const named = relation ?? compilation.locate(target, null, ({ catalog }, key) => catalog.indexes.get(key))?.object;
  const wantsExpressions = schema === null && name.key === 'expressions';
  if (named === undefined && !wantsExpressions) throw sqlError('unable to identify the object to be reindexed');
  return indexesWhere(
    compilation,
    (index) =>
      index === named ||
      index.table === named ||
      (wantsExpressions && index.columns.some(({ column }) => column === EXPRESSION)),
  );
}

export function compileReindex({ target }: Maintenance, context: CommandContext): Command {
  const { compilation } = context;
  const chosen = chooseIndexes(target, compilation).filter(
    ({ object, attachment }) =>
      object !== object.table.clusteredIndex &&
      authorize(compilation, Action.Reindex, object.name, null, attachment.name),
  );
  for (const { attachment } of chosen) compilation.write(attachment);
  return {
    run(): undefined {
      for (const { attachment, object } of chosen) {
        compilation.session.abortReaders();
        attachment.btree.clearTree(object.rootPage);
        fillIndex(object, attachment, context);
      }
    },
  };
}
