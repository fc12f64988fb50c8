import type { Tokenizer } from './tokenizers.js';

type Offsets = number[] | Int32Array;

/** Where each token of a text starts and ends. */
export interface Spans {
  readonly starts: Offsets;
  readonly ends: Offsets;
}

/** The offsets of a longer text are kept outside the heap. Typed arrays are too slow to make for a short one. */
const SHORT_TEXT = 100_000;

export function spansOf(text: string, tokenizer: Tokenizer, withSynonyms: boolean): Spans {
  let [starts, ends]: Offsets[] = [[], []];
  let count = 0;
  const split = (): void =>
    tokenizer(
      text,
      (_token, _length, start, end, colocated) => {
        if (colocated && !withSynonyms) return;
        starts[count] = start;
        ends[count++] = end;
      },
      'auxiliary',
    );
  if (text.length > SHORT_TEXT) {
    // Empty typed arrays drop what is written, so this pass only counts.
    starts = ends = new Int32Array();
    split();
    [starts, ends, count] = [new Int32Array(count), new Int32Array(count), 0];
  }
  split();
  return { starts, ends };
}
