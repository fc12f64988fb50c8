import { toText } from '../value/convert.js';
import { encodeText } from '../value/text.js';
import type { SqlValue } from '../value/value.js';
import type { CallSite } from './definition.js';

/** For A to Z. */
const CODES = '01230120022455012623010202';

/** As in SQLite, whatever has no code parts equal ones, H and W too, and a byte past ASCII loses its high bit. */
export function soundex({ host }: CallSite, value: SqlValue): string {
  let result = '';
  let previous = '';
  for (const byte of encodeText(toText(value ?? '', host.encoding), 'UTF-8')) {
    if (byte === 0 || result.length === 4) break;
    const capital = byte & 0x5f;
    const code = CODES[capital - 0x41];
    if (result === '') result = code && byte < 0x80 ? String.fromCharCode(capital) : '';
    else if (code > '0' && code !== previous) result += code;
    previous = code;
  }
  return (result || '?').padEnd(4, '0');
}
