/** Finds the top-level constants that are numbers. A number is smaller than a name, and needs no load. */
import { createContext, runInContext } from 'node:vm';
import { type AnyNode, parse } from 'acorn';

export interface InlinedNumbers {
  /** The module with spaces for those declarations, so that its source map stays true. */
  readonly code: string;
  /** Their values, for esbuild's option of this name. */
  readonly define: Record<string, string>;
}

export function inlineNumbers(source: string): InlinedNumbers {
  const { body } = parse(source, { ecmaVersion: 'latest', sourceType: 'module' });
  const exported = body
    .flatMap((statement) => (statement.type === 'ExportNamedDeclaration' ? statement.specifiers : []))
    .map(({ local }) => source.slice(local.start, local.end));
  const values: Record<string, number> = createContext();
  const isArithmetic = (node: AnyNode): boolean => {
    if (node.type === 'UnaryExpression') return isArithmetic(node.argument);
    if (node.type === 'BinaryExpression') return isArithmetic(node.left) && isArithmetic(node.right);
    if (node.type === 'Identifier') return Object.hasOwn(values, node.name);
    return node.type === 'Literal' && typeof node.value === 'number';
  };
  let code = '';
  for (const statement of body) {
    if (statement.type !== 'VariableDeclaration' || statement.kind !== 'const') continue;
    const [{ id, init }, ...others] = statement.declarations;
    if (others.length > 0 || id.type !== 'Identifier' || exported.includes(id.name)) continue;
    if (!init || !isArithmetic(init)) continue;
    const value: unknown = runInContext(source.slice(init.start, init.end), values);
    if (typeof value !== 'number' || !Number.isFinite(value) || Object.is(value, -0)) continue;
    values[id.name] = value;
    code += source.slice(code.length, statement.start);
    code += source.slice(statement.start, statement.end).replace(/./g, ' ');
  }
  const define = Object.fromEntries(Object.entries(values).map(([name, value]) => [name, String(value)]));
  return { code: code + source.slice(code.length), define };
}
