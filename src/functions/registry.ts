/** Every built-in function, by name. The overloads of a name never accept the same number of arguments. */
import { aggregateFunctions } from './aggregate.js';
import { coreFunctions } from './core.js';
import { dateFunctions } from './date/index.js';
import { type Arity, scalar, traits } from './define.js';
import type { SqlFunction } from './definition.js';
import { JSON_FUNCTIONS } from './json/index.js';
import { mathFunctions } from './math.js';
import { patternFunctions } from './pattern.js';
import { percentileFunctions } from './percentile.js';
import { printfFunctions } from './printf.js';
import { quotingFunctions } from './quoting.js';
import { soundex } from './soundex.js';
import { sumFunctions } from './sum.js';
import { textFunctions } from './text.js';

/** Functions that the compiler implements. */
function declared(kind: 'window' | 'inline', arity: Arity, ...names: string[]): SqlFunction[] {
  return names.map((name) => ({ kind, ...traits(name, arity) }));
}

function allFunctions(): SqlFunction[] {
  return [
    ...coreFunctions(),
    ...textFunctions(),
    scalar('soundex', 1, soundex),
    ...quotingFunctions(),
    ...patternFunctions(),
    ...printfFunctions(),
    ...mathFunctions(),
    ...dateFunctions(),
    ...aggregateFunctions(),
    ...sumFunctions(),
    ...percentileFunctions(),
    ...JSON_FUNCTIONS,
    ...declared('window', 0, 'row_number', 'rank', 'dense_rank', 'percent_rank', 'cume_dist'),
    ...declared('window', 1, 'ntile', 'first_value', 'last_value'),
    ...declared('window', 2, 'nth_value'),
    ...declared('window', [1, 3], 'lag', 'lead'),
    ...declared('inline', 1, 'likely', 'unlikely'),
    ...declared('inline', 2, 'ifnull', 'likelihood'),
    ...declared('inline', [2, Infinity], 'coalesce', 'iif', 'if'),
  ];
}

let registry: Map<string, SqlFunction[]> | undefined;

/** The overloads of each built-in function, by lower-case name. */
export function builtinFunctions(): ReadonlyMap<string, readonly SqlFunction[]> {
  if (registry === undefined) {
    registry = new Map();
    for (const definition of allFunctions()) {
      registry.set(definition.name, [...(registry.get(definition.name) ?? []), definition]);
    }
  }
  return registry;
}
