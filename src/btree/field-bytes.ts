/** Reads and overwrites part of one field of a row in place, touching only the pages that hold or lead to it. */
import { readUint32 } from '../value/bytes.js';
import { fieldSize, parseHeader } from '../value/record.js';
import { readSize } from '../value/varint.js';
import type { Cursor } from './cursor.js';
import { damage } from './store.js';

const LINK_SIZE = 4;

export class FieldBytes {
  /** The serial type, which is 0 where the record ends before the field. */
  readonly type: number;
  readonly size: number;
  private readonly start: number;

  /** The cursor is on a row of a table, and stays there. */
  constructor(
    private readonly cursor: Cursor,
    field: number,
  ) {
    const { payload, node } = cursor;
    payload.load(node, cursor.cellAt(cursor.index));
    const fields: number[] = [];
    const header = payload.borrow(0, Math.min(readSize(payload.data, payload.start), payload.size));
    const count = parseHeader(header, 0, payload.size, field + 1, fields);
    if (count < 0) throw damage(node.number, 'malformed record');
    this.type = fields[2 * field] ?? 0;
    this.start = fields[2 * field + 1];
    this.size = fieldSize(this.type);
  }

  /** Copies between `bytes` and the field from `offset`. `chain` is the row's overflow pages as far as known, and grows. */
  transfer(bytes: Uint8Array, offset: number, isWrite: boolean, chain: number[]): void {
    const { store, node, payload } = this.cursor;
    const { local } = payload;
    if (isWrite) this.cursor.tree.noteChange();
    const capacity = store.usableSize - LINK_SIZE;
    for (let done = 0; done < bytes.length; ) {
      const position = this.start + offset + done;
      let page = node;
      let at = payload.start + position;
      let room = local - position;
      if (room <= 0) {
        const link = Math.floor(-room / capacity);
        if (chain.length === 0) chain.push(readUint32(node.data, payload.start + local));
        for (store.pager.trim(); chain.length <= link; store.pager.trim()) {
          chain.push(readUint32(store.getPlainPage(chain[chain.length - 1]).data, 0));
        }
        page = store.getPlainPage(chain[link]);
        at = LINK_SIZE + (-room % capacity);
        room = store.usableSize - at;
      }
      const part = bytes.subarray(done, done + room);
      if (isWrite) {
        store.pager.write(page);
        page.data.set(part, at);
      } else part.set(page.data.subarray(at, at + part.length));
      done += part.length;
    }
  }
}
