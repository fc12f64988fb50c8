import { bytesToUnits } from '../../functions/characters.js';
import type { Integer } from '../../value/value.js';
import { writeVarint } from '../../value/varint.js';

/** Bytes that are appended to. Set `length` to 0 to use it again. */
export class ByteBuffer {
  data: Uint8Array = new Uint8Array(64);
  length = 0;

  /** Makes room for `extra` bytes after `length`, and returns `data`. */
  reserve(extra: number): Uint8Array {
    if (this.length + extra > this.data.length) {
      const larger = new Uint8Array(2 * (this.length + extra));
      larger.set(this.data);
      this.data = larger;
    }
    return this.data;
  }

  /** In the record format's coding, high bits first. */
  varint(value: Integer): void {
    const data = this.reserve(9);
    if (typeof value === 'number' && value >= 0 && value < 0x80) data[this.length++] = value;
    else this.length = writeVarint(data, this.length, value);
  }

  append(source: Uint8Array, start: number, end: number): void {
    const data = this.reserve(end - start);
    let at = this.length;
    if (end - start > 64) data.set(source.subarray(start, end), at);
    else for (let index = start; index < end; index++) data[at++] = source[index];
    this.length += end - start;
  }

  copy(): Uint8Array {
    return this.data.slice(0, this.length);
  }
}

/** Bytes as a string with one unit for each. Terms are kept so, because `<` and `sort` then give the index's order. */
export function binaryString(bytes: Uint8Array, start: number, end: number): string {
  // Adding to a long string would keep a node for each byte.
  if (end - start > 256) return bytesToUnits(bytes.subarray(start, end));
  let text = '';
  for (let at = start; at < end; at++) text += String.fromCharCode(bytes[at]);
  return text;
}

export function binaryBytes(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}
