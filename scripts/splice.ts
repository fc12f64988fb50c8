/** Makes a module from parts of another, and keeps its inline source map true. */
import { decode, encode, type SourceMapSegment } from '@jridgewell/sourcemap-codec';

const INLINE_MAP: RegExp = /(\/\/# sourceMappingURL=data:application\/json;base64,)(.*)\n$/;

/** New text, or a range of the old. */
export type Part = string | { readonly start: number; readonly end: number };

export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export function withoutMap(code: string): string {
  return code.replace(INLINE_MAP, '');
}

export function textOfParts(code: string, parts: readonly Part[]): string {
  return parts.map((part) => (typeof part === 'string' ? part : code.slice(part.start, part.end))).join('');
}

function moveMappings(code: string, mappings: string, parts: readonly Part[]): string {
  const starts = [0, ...[...code.matchAll(/\n/g)].map(({ index }) => index + 1)];
  const byOffset = new Map(
    decode(mappings).flatMap((line, number) => line.map((segment) => [starts[number] + segment[0], segment])),
  );
  const lines: SourceMapSegment[][] = [[]];
  let column = 0;
  for (const part of parts) {
    const text = textOfParts(code, [part]);
    for (let at = 0; at < text.length; at++) {
      const segment = typeof part === 'string' ? undefined : byOffset.get(part.start + at);
      if (segment !== undefined) lines[lines.length - 1].push(segment.with(0, column) as SourceMapSegment);
      column++;
      if (text[at] !== '\n') continue;
      lines.push([]);
      column = 0;
    }
  }
  return encode(lines);
}

export function splice(code: string, parts: readonly Part[]): string {
  const text = textOfParts(code, parts);
  const found = INLINE_MAP.exec(code);
  if (found === null) return text;
  const map = JSON.parse(Buffer.from(found[2], 'base64').toString());
  map.mappings = moveMappings(code, map.mappings, parts);
  return `${text}${found[1]}${Buffer.from(JSON.stringify(map)).toString('base64')}\n`;
}

export function applyEdits(code: string, edits: readonly Edit[]): string {
  const parts: Part[] = [];
  let copied = 0;
  for (const { start, end, text } of edits.toSorted((left, right) => left.start - right.start)) {
    parts.push({ start: copied, end: start }, text);
    copied = end;
  }
  return splice(code, [...parts, { start: copied, end: withoutMap(code).length }]);
}
