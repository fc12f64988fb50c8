/** Reads from the source which members of classes are `private`, which a bundle no longer says. */
import {
  type ClassDeclaration,
  isClassDeclaration,
  isConstructorDeclaration,
  isIdentifier,
  ModifierFlags,
  type ModifiersBase,
  type Node,
} from 'typescript/ast';
import { API } from 'typescript/sync';

/** TypeScript lets `object['name']` reach a private member. */
const IN_BRACKETS: RegExp = /(?<=\[['"`])[\w$]+(?=['"`]\])/g;

/** By the file's path and then the class's name, the members that only the class's own body names. */
export type PrivateMembers = ReadonlyMap<string, ReadonlyMap<string, readonly string[]>>;

function privateNames({ members }: ClassDeclaration): string[] {
  const parameters = members.filter(isConstructorDeclaration).flatMap((member) => [...member.parameters]);
  return [...members, ...parameters].flatMap((member) => {
    const { name, modifierFlags } = member as ModifiersBase & { name?: Node };
    return modifierFlags & ModifierFlags.Private && name !== undefined && isIdentifier(name) ? [name.text] : [];
  });
}

/** `sources` has each file's text by its path. */
export function privateMembers(sources: ReadonlyMap<string, string>): PrivateMembers {
  const reached = new Set([...sources.values()].flatMap((text) => text.match(IN_BRACKETS) ?? []));
  const compiler = new API();
  try {
    const found = new Map<string, Map<string, string[]>>();
    for (const [path, text] of sources) {
      if (!text.includes('private ')) continue;
      const classes = compiler.createSourceFile(path, text).sourceFile.statements.filter(isClassDeclaration);
      const own = (each: ClassDeclaration): string[] => privateNames(each).filter((name) => !reached.has(name));
      found.set(path, new Map(classes.map((each) => [each.name?.text ?? '', own(each)])));
    }
    return found;
  } finally {
    compiler.close();
  }
}
