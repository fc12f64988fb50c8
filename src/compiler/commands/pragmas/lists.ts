/** Pragmas that list what a connection has. */
import { compileOptions } from '../../../functions/core.js';
import type { SqlFunction } from '../../../functions/definition.js';
import { builtinFunctions } from '../../../functions/registry.js';
import type { PragmaCall, PragmaDefinition, PragmaFamily, Rows } from './definition.js';

/** The flags of `sqlite3_create_function`. */
const DETERMINISTIC = 0x800;
const DIRECT_ONLY = 0x8_0000;
const INNOCUOUS = 0x20_0000;

const COLLATIONS: readonly string[] = ['RTRIM', 'NOCASE', 'BINARY'];
const TABLE_FUNCTIONS = 'generate_series json_each json_tree jsonb_each jsonb_tree dbstat sqlite_dbpage';

function list(columns: readonly string[], rows: (call: PragmaCall) => Rows): PragmaDefinition {
  return { columns, functionArguments: [], compile: (call) => (): Rows => rows(call) };
}

/** A row for each number of arguments, or one with -1 for any number. */
function describeFunction(definition: SqlFunction): Rows {
  const { name, kind, minimumArguments, maximumArguments, trust = 'built in' } = definition;
  const isScalar = kind === 'scalar' || kind === 'inline';
  const isDeterministic = definition.kind === 'scalar' ? definition.stability !== 'volatile' : isScalar;
  const counts = Number.isFinite(maximumArguments)
    ? Array.from({ length: maximumArguments - minimumArguments + 1 }, (_, extra) => minimumArguments + extra)
    : [-1];
  const flags =
    (trust === 'direct only' ? DIRECT_ONLY : trust === 'ordinary' ? 0 : INNOCUOUS) |
    (isDeterministic ? DETERMINISTIC : 0);
  return counts.map((count) => [name, Number(trust === 'built in'), isScalar ? 's' : 'w', 'utf8', count, flags]);
}

/** The temp database is left out until it has been used. */
function databases({ session }: PragmaCall): Rows {
  return session.attachments.flatMap(({ name, pager, temporary }, index) =>
    temporary && pager.pageCount === 0 ? [] : [[index, name, pager.path]],
  );
}

function modules({ session: { extensions } }: PragmaCall): Rows {
  const stock = extensions.libraries.flatMap((library) => [...(library.modules?.keys() ?? [])]);
  const own = [...extensions.modules.keys(), ...extensions.tableFunctions.keys()];
  return [...new Set([...TABLE_FUNCTIONS.split(' '), ...stock, ...own])].map((name) => [name]);
}

export function listPragmas(pragmaNames: () => string[]): PragmaFamily {
  return {
    collation_list: list(['seq', 'name'], ({ session }) =>
      [...[...session.extensions.collations.values()].map(({ name }) => name).reverse(), ...COLLATIONS].map(
        (name, index) => [index, name],
      ),
    ),
    compile_options: list(['compile_options'], () => compileOptions().map((option) => [option])),
    database_list: list(['seq', 'name', 'file'], databases),
    function_list: list(['name', 'builtin', 'type', 'enc', 'narg', 'flags'], ({ session: { extensions } }) =>
      [builtinFunctions(), ...extensions.libraries.map((library) => library.plainFunctions?.()), extensions.functions]
        .flatMap((functions) => [...(functions?.values() ?? [])].flat())
        .flatMap(describeFunction),
    ),
    module_list: list(['name'], modules),
    pragma_list: list(['name'], () =>
      pragmaNames()
        .sort()
        .map((name) => [name]),
    ),
  };
}
