import { scalar } from '../functions/define.js';
import type { SqlFunction } from '../functions/definition.js';
import { builtinFunctions } from '../functions/registry.js';
import type { StoredVirtualTable } from '../schema/objects.js';
import type { VirtualHost, VirtualLibrary, VirtualModule, VirtualTable } from '../schema/virtual-table.js';
import type { Collation } from '../value/collation.js';
import { sqlError } from '../value/errors.js';
import { foldCase } from '../value/names.js';

export interface Library extends VirtualLibrary {
  /** By name, functions that need no connection, and so are defined as the built-in ones are. */
  readonly plainFunctions?: () => ReadonlyMap<string, readonly SqlFunction[]>;
}

/** What SQL can name besides a schema's objects. Keys are folded, and a change to a map must expire the programs. */
export class Extensions {
  /** Users' own, which come before the built-in ones. Of a name's overloads, the first that fits is taken. */
  readonly functions: Map<string, SqlFunction[]> = new Map();
  readonly collations: Map<string, Collation> = new Map();
  readonly modules: Map<string, VirtualModule> = new Map();
  readonly tableFunctions: Map<string, VirtualTable> = new Map();
  /** For `VirtualHost.extension`, by kind, a space, and name. */
  readonly others: Map<string, unknown> = new Map();
  /** Goes up whenever the compiler takes up something of a user's, which may throw or write at any point of a run. */
  userReferences = 0;
  private connected = new WeakMap<StoredVirtualTable, VirtualTable>();

  constructor(readonly libraries: readonly Library[]) {}

  findFunctions(key: string, host: VirtualHost): readonly SqlFunction[] | undefined {
    const stock =
      builtinFunctions().get(key) ??
      this.search(({ plainFunctions }) => plainFunctions?.().get(key)) ??
      this.findModuleFunction(key, host);
    const own = this.functions.get(key);
    if (own === undefined) return stock;
    this.userReferences++;
    return [...own, ...(stock ?? [])];
  }

  findModule(name: string): VirtualModule | undefined {
    const key = foldCase(name);
    return this.modules.get(key) ?? this.search(({ modules }) => modules?.get(key));
  }

  /** Throws where there is none. */
  module(name: string): VirtualModule {
    const module = this.findModule(name);
    if (module === undefined) throw sqlError(`no such module: ${name}`);
    return module;
  }

  findTableFunction(key: string, host: VirtualHost): VirtualTable | undefined {
    return this.tableFunctions.get(key) ?? this.search(({ tableFunction }) => tableFunction?.(key, host));
  }

  connect(stored: StoredVirtualTable, schema: string, host: VirtualHost, creating = false): VirtualTable {
    let table = this.connected.get(stored);
    if (table === undefined) {
      const { name } = stored;
      table = this.module(stored.module).connect({ host, schema, name, arguments: stored.arguments, creating });
      this.connected.set(stored, table);
    }
    return table;
  }

  /** Each is connected again when a statement next names it. */
  disconnectTables(): void {
    this.connected = new WeakMap();
  }

  private findModuleFunction(key: string, host: VirtualHost): SqlFunction[] | undefined {
    const found = this.search(({ functions }) => functions?.get(key));
    if (found === undefined) return undefined;
    const arity = [found.minimumArguments, found.maximumArguments] as const;
    return [scalar(key, arity, (_site, ...values) => found.call(host, values), 'volatile')];
  }

  private search<Found>(find: (library: Library) => Found | undefined): Found | undefined {
    for (const library of this.libraries) {
      const found = find(library);
      if (found !== undefined) return found;
    }
    return undefined;
  }
}
