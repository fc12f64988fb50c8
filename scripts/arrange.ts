/**
 * Puts like code together, so that the module compresses better. Only definitions move: they run nothing, and they
 * move ahead of every statement that does. Those statements keep their order, and so find all that they found before.
 */
import { type AnyNode, type ClassExpression, type Program, parse } from 'acorn';
import { orderBySimilarity } from './similarity.js';
import { type Part, splice, textOfParts } from './splice.js';

/** A top-level statement, or one variable of a declaration. */
interface Unit {
  readonly name?: string;
  /** The function, or the value of the constant. */
  readonly value?: AnyNode | null;
  readonly parts: Part[];
}

function unitsOf({ body }: Program): Unit[] {
  return body.flatMap((statement): Unit[] => {
    if (statement.type === 'FunctionDeclaration') return [{ value: statement, parts: [statement, '\n'] }];
    if (statement.type !== 'VariableDeclaration') return [{ parts: [statement, '\n'] }];
    return statement.declarations.map((declarator) => {
      const { id, init } = declarator;
      const parts = [`${statement.kind} `, declarator, ';\n'];
      return statement.kind === 'const' && id.type === 'Identifier' ? { name: id.name, value: init, parts } : { parts };
    });
  });
}

/** Whether defining the class runs nothing for this member. */
function isInert(member: AnyNode): boolean {
  const isField = member.type === 'PropertyDefinition' && !member.static;
  if (!isField && member.type !== 'MethodDefinition') return false;
  const { computed, key } = member;
  if (!computed) return true;
  return (
    key.type === 'MemberExpression' && !key.computed && key.object.type === 'Identifier' && key.object.name === 'Symbol'
  );
}

/** A class's declaration: its fields in their order, and then like methods together. */
function classParts(code: string, name: string, { start, body }: ClassExpression): Part[] {
  const fields = body.body.filter(({ type }) => type !== 'MethodDefinition').flatMap((field) => [field, ';']);
  const methods = body.body.filter(({ type }) => type === 'MethodDefinition');
  const order = orderBySimilarity(methods.map((method) => textOfParts(code, [method])));
  return [
    `const ${name}=`,
    { start, end: body.start + 1 },
    ...fields,
    ...order.flatMap((index) => [methods[index], '\n']),
    '};\n',
  ];
}

export function arrange(code: string): string {
  const definitions: Part[][] = [];
  const bases: (number | undefined)[] = [];
  const classes = new Map<string, number>();
  const rest: Part[] = [];
  for (const { name = '', value, parts } of unitsOf(parse(code, { ecmaVersion: 'latest', sourceType: 'module' }))) {
    if (value?.type === 'ClassExpression' && value.body.body.every(isInert)) {
      const base = value.superClass?.type === 'Identifier' ? classes.get(value.superClass.name) : undefined;
      if (value.superClass && base === undefined) {
        rest.push(...parts);
        continue;
      }
      bases[definitions.length] = base;
      classes.set(name, definitions.length);
      definitions.push(classParts(code, name, value));
    } else if (['FunctionDeclaration', 'ArrowFunctionExpression', 'Literal'].includes(value?.type ?? '')) {
      definitions.push(parts);
    } else rest.push(...parts);
  }
  const order = orderBySimilarity(definitions.map((parts) => textOfParts(code, parts)));
  const withBases = (index?: number): number[] => (index === undefined ? [] : [...withBases(bases[index]), index]);
  return splice(code, [...[...new Set(order.flatMap(withBases))].flatMap((index) => definitions[index]), ...rest]);
}
