/**
 * esbuild turns every top-level `const` and `class` of a bundle into a `var`. V8 folds a `const` into
 * optimised code, but loads and checks a `var` at each use. This pass turns them back, and keeps each
 * statement on its line so that source maps stay true.
 */
import {
  type ExportNamedDeclaration,
  type Node,
  type Pattern,
  type Program,
  parse,
  type VariableDeclarator,
} from 'acorn';
import { full } from 'acorn-walk';
import { applyEdits, type Edit } from './splice.js';

function namesIn(node: Node): string[] {
  const names: string[] = [];
  full(node, (child) => {
    if (child.type === 'Identifier') names.push(child.name);
  });
  return names;
}

/** Every name that is assigned to in any scope; a local of the same name merely keeps a `var` as it is. */
function assignedNames(program: Program): Set<string> {
  const names = new Set<string>();
  const note = (target: Node | Pattern): void => {
    if (target.type === 'MemberExpression' || target.type === 'VariableDeclaration') return;
    for (const name of namesIn(target)) names.add(name);
  };
  full(program, (node) => {
    if (node.type === 'UpdateExpression') note(node.argument);
    if (node.type === 'AssignmentExpression' || node.type === 'ForInStatement' || node.type === 'ForOfStatement') {
      note(node.left);
    }
  });
  return names;
}

/** The name declared, if it is given its one value here. An enum's initialiser reads its own name too early. */
function constantName({ id, init }: VariableDeclarator, assigned: Set<string>): string | undefined {
  if (id.type !== 'Identifier' || !init || assigned.has(id.name)) return undefined;
  const isEnum = init.type === 'CallExpression' && init.arguments.flatMap(namesIn).includes(id.name);
  return isEnum ? undefined : id.name;
}

/** A class that mentions itself comes out as `X = class _X`, which shows in stack traces and the console. */
function classNameEdits({ init }: VariableDeclarator, name: string): Edit[] {
  if (init?.type !== 'ClassExpression' || init.id?.name !== `_${name}`) return [];
  const edits: Edit[] = [];
  full(init, (node) => {
    if (node.type === 'Identifier' && node.name === `_${name}`) {
      edits.push({ start: node.start, end: node.end, text: name });
    }
  });
  return edits;
}

/** V8 keeps an exported binding in a cell, and loads it at each use. So the module exports a copy. */
function exportEdits({ specifiers, start }: ExportNamedDeclaration, fixed: Set<string>): Edit[] {
  return specifiers.flatMap(({ local, exported, end }) => {
    if (local.type !== 'Identifier' || exported.type !== 'Identifier' || !fixed.has(local.name)) return [];
    const copy = `${local.name}$exported`;
    return [
      { start, end: start, text: `const ${copy} = ${local.name}; ` },
      { start: local.start, end, text: `${copy} as ${exported.name}` },
    ];
  });
}

export function restoreConstants(code: string): string {
  const program = parse(code, { ecmaVersion: 'latest', sourceType: 'module' });
  const assigned = assignedNames(program);
  const edits: Edit[] = [];
  const fixed = new Set<string>();
  for (const statement of program.body) {
    if (statement.type === 'FunctionDeclaration' && !assigned.has(statement.id.name)) fixed.add(statement.id.name);
    if (statement.type === 'ExportNamedDeclaration' && !statement.source) edits.push(...exportEdits(statement, fixed));
    if (statement.type !== 'VariableDeclaration' || statement.kind !== 'var') continue;
    let previousEnd: number | undefined;
    for (const declarator of statement.declarations) {
      const name = constantName(declarator, assigned);
      const keyword = name === undefined ? 'var' : 'const';
      if (previousEnd === undefined) {
        edits.push({ start: statement.start, end: statement.start + 'var'.length, text: keyword });
      } else {
        const comma = code.indexOf(',', previousEnd);
        edits.push({ start: comma, end: comma + 1, text: `; ${keyword}` });
      }
      if (name !== undefined) {
        fixed.add(name);
        edits.push(...classNameEdits(declarator, name));
      }
      previousEnd = declarator.end;
    }
  }
  return applyEdits(code, edits);
}
