import fc from 'fast-check';
import Native from 'libsql';
import { expect, test } from 'vitest';
import { open } from '../../src/node.js';
import { queryNatively } from '../durability/sqlite.js';
import { propertyOptions } from '../support/property.js';

test("soundex gives SQLite's codes", () => {
  using ours = open();
  const theirs = new Native(':memory:');
  const literal = fc.oneof(
    fc.stringMatching(/^[a-zA-Z é@[`{-]{0,9}$/).map((text) => `'${text}'`),
    fc.uint8Array().map((bytes) => `x'${Buffer.from(bytes).toString('hex')}'`),
    fc.constantFrom('null', '1e100', '12', "'Ashcraft'", "'ab' || char(0) || 'c'"),
  );
  const property = fc.property(literal, (value) => {
    expect(ours.values(`select soundex(${value})`)).toEqual(queryNatively(theirs, `select soundex(${value})`));
  });
  fc.assert(property, propertyOptions(100));
  theirs.close();
});
