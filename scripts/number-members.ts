/**
 * Names each class's private members by number. All classes then share a few names, which are shortened to a letter,
 * and so look more alike. A member keeps its name unless every use of it is plainly on the class's own `this`.
 */
import { type AnyNode, type ClassExpression, type Comment, type Identifier, type Program, parse } from 'acorn';
import { full, fullAncestor } from 'acorn-walk';
import type { PrivateMembers } from './private-members.js';
import { applyEdits, type Edit } from './splice.js';

/** In text that may become code. */
const AFTER_DOT: RegExp = /(?<=\.)[\w$]+/g;
/** These reach an object's members by the keys of another. */
const TAKES_KEYS: RegExp = /^(Object\.assign|namesOf\d*)$/;

interface Use {
  readonly key: Identifier;
  readonly isShorthand: boolean;
}

/** The names by which code may reach a member without the type checker's knowing. */
function uncheckedNames(code: string, program: Program): Set<string> {
  const names: string[] = [];
  const textOf = ({ start, end }: AnyNode): string => code.slice(start, end);
  full(program, (node) => {
    if (node.type === 'Literal' || node.type === 'TemplateElement')
      names.push(...(textOf(node).match(AFTER_DOT) ?? []));
    if (node.type === 'BinaryExpression' && node.operator === 'in') names.push(textOf(node.left).slice(1, -1));
    if (node.type !== 'CallExpression' || !TAKES_KEYS.test(textOf(node.callee))) return;
    const parts = node.arguments.flatMap((given) => (given.type === 'ObjectExpression' ? given.properties : []));
    for (const part of parts) if (part.type === 'Property') names.push(textOf(part.key));
  });
  return new Set(names);
}

/** The uses of each name that the class applies to its instance and to nothing else. */
function ownUses(definition: ClassExpression): Map<string, Use[]> {
  const uses = new Map<string, Use[]>();
  const foreign = new Set<string>();
  const note = (key: AnyNode, isOwn: boolean, isShorthand = false): void => {
    if (key.type !== 'Identifier') return;
    if (isOwn) uses.set(key.name, [...(uses.get(key.name) ?? []), { key, isShorthand }]);
    else foreign.add(key.name);
  };
  for (const member of definition.body.body) {
    const isMethod = member.type === 'MethodDefinition' && !member.static;
    if (member.type !== 'StaticBlock' && !member.computed) note(member.key, isMethod);
    fullAncestor(member, (node, _state, ancestors) => {
      const isInstance = (object?: AnyNode | null): boolean =>
        isMethod &&
        object?.type === 'ThisExpression' &&
        ancestors.findLast(({ type }) => /^(Function|Class)/.test(type)) === member.value;
      if (node.type === 'MemberExpression' && !node.computed) note(node.property, isInstance(node.object));
      if (node.type !== 'ObjectPattern') return;
      const parent = ancestors[ancestors.length - 2];
      const isOwn = parent.type === 'VariableDeclarator' && isInstance(parent.init);
      for (const part of node.properties) {
        if (part.type === 'Property' && !part.computed) note(part.key, isOwn, part.shorthand);
      }
    });
  }
  for (const name of foreign) uses.delete(name);
  return uses;
}

/** esbuild puts a file's path in a comment before its code, and adds a number to a name that is taken. */
function membersOf(name: string, heading: Comment | undefined, members: PrivateMembers): readonly string[] {
  const classes = [...(members.get(heading?.value.trim() ?? '') ?? [])];
  const found = classes.filter(([own]) => name.startsWith(own) && /^\d*$/.test(name.slice(own.length)));
  return found.length === 1 ? found[0][1] : [];
}

export function numberMembers(code: string, members: PrivateMembers): string {
  const comments: Comment[] = [];
  const program = parse(code, { ecmaVersion: 'latest', sourceType: 'module', onComment: comments });
  const unchecked = uncheckedNames(code, program);
  /** How many numbers each class has taken, with those of its bases. */
  const counts = new Map<string, number>();
  const edits: Edit[] = [];
  for (const statement of program.body) {
    if (statement.type !== 'VariableDeclaration' || statement.kind !== 'const') continue;
    const [{ id, init }] = statement.declarations;
    if (id.type !== 'Identifier' || init?.type !== 'ClassExpression') continue;
    let count = init.superClass ? counts.get(code.slice(init.superClass.start, init.superClass.end)) : 0;
    if (count === undefined) continue;
    const heading = comments.findLast(({ start }) => start < statement.start && (code[start - 1] ?? '\n') === '\n');
    const names = membersOf(id.name, heading, members);
    const own = [...ownUses(init)].filter(([name]) => names.includes(name) && !unchecked.has(name));
    for (const [name, uses] of own.sort((left, right) => right[1].length - left[1].length)) {
      const numbered = `$privateMember${count++}`;
      for (const { key, isShorthand } of uses) {
        edits.push({ start: key.start, end: key.end, text: isShorthand ? `${numbered}: ${name}` : numbered });
      }
    }
    counts.set(id.name, count);
  }
  return applyEdits(code, edits);
}
