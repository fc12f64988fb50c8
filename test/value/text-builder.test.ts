import { expect, test } from 'vitest';
import { replaceMatches, replaceText, TextBuilder } from '../../src/value/text-builder.js';

test('a builder gives its pieces in order, whenever it is read or cut', () => {
  const builder = new TextBuilder();
  let expected = '';
  for (let index = 0; index < 5000; index++) {
    builder.add(`${index},`);
    expected += `${index},`;
    if (index % 701 === 0) {
      builder.drop(index);
      expected = expected.slice(index);
    }
    if (index % 333 === 0) expect(builder.text()).toBe(expected);
  }
  expect([builder.text(), builder.length]).toEqual([expected, expected.length]);
});

test.each([1, 3000])("replacing in %i repeats of a text gives what JavaScript's own methods give", (count) => {
  const text = "a'b''c é".repeat(count);
  const substitute = (match: string, group?: string): string => `<${match}${group}>`;
  expect(replaceText(text, "'", '$&')).toBe(text.split("'").join('$&'));
  expect(replaceMatches(text, /'(')?/g, substitute)).toBe(text.replace(/'(')?/g, substitute));
});
