/**
 * Text that grows by pieces. JavaScript's `+=`, `split` and `replaceAll` keep 20 to 60 bytes for each piece, which can
 * fill the heap long before the text itself would.
 */
import { checkJoinedLength } from './convert.js';

/** So many pieces are added as they come, which is quickest for the usual short text. */
const FEW_PIECES = 16;
/** Text shorter than this has too few pieces to matter. */
const SHORT_TEXT = 4096;

export class TextBuilder {
  length = 0;
  private joined = '';
  private count = 0;
  private waiting: string[] | null = null;

  add(piece: string): void {
    if (this.length + piece.length > SHORT_TEXT) checkJoinedLength(this.length + piece.length, piece);
    this.length += piece.length;
    if (this.count++ < FEW_PIECES) this.joined += piece;
    else {
      this.waiting ??= [];
      // Both the waiting pieces and the joined runs stay few for the length of the text.
      if (this.waiting.push(piece) > 4 * FEW_PIECES + this.length / SHORT_TEXT) this.text();
    }
  }

  /** Removes up to `units` from the start. */
  drop(units: number): void {
    this.joined = this.text().slice(units);
    this.length = this.joined.length;
    this.count = 0;
  }

  text(): string {
    if (this.waiting !== null) this.joined += this.waiting.join('');
    this.waiting = null;
    return this.joined;
  }
}

/** A result that was cut from `whole`. V8's slices keep all of their text alive, so a small part of a long one is copied. */
export function detach(part: string, whole: string): string {
  return part.length > 12 && whole.length > 2 * part.length + 64 ? ` ${part}`.slice(1) : part;
}

/** As `text.replace`, for a global pattern with at most one group. */
export function replaceMatches(
  text: string,
  pattern: RegExp,
  substitute: (match: string, group?: string) => string,
): string {
  if (text.length < SHORT_TEXT) return text.replace(pattern, substitute);
  const result = new TextBuilder();
  let from = 0;
  for (const match of text.matchAll(pattern)) {
    result.add(text.slice(from, match.index) + substitute(match[0], match[1]));
    from = match.index + match[0].length;
  }
  result.add(text.slice(from));
  return result.text();
}

/** Replaces each occurrence of `sought`, which is not empty. */
export function replaceText(text: string, sought: string, replacement: string): string {
  let index = text.indexOf(sought);
  if (index < 0) return text;
  const result = new TextBuilder();
  let from = 0;
  for (; index >= 0; index = text.indexOf(sought, from)) {
    if (index > from) result.add(text.slice(from, index));
    result.add(replacement);
    from = index + sought.length;
  }
  result.add(text.slice(from));
  return detach(result.text(), text);
}
