import { expect, test } from 'vitest';
import { inlineNumbers } from '../../scripts/inline-numbers.js';
import { internalNames } from '../../scripts/internal-names.js';
import { shorten } from '../../scripts/shorten.js';

test('shortens only the properties that nothing else can know', () => {
  const engine = `
    class A { ownMethod() { return this.ownField; } neverCalled() {} }
    const { ownPart, lonely } = new A().ownMethod();
    a.charCodeAt; a.getRandomValues; a.readFileSync;
    a.inTypes; a.inComment; a.readByChunk; a.givenByChunk; a.overriddenByChunk;
    a.inString; a.inTemplate; a.inPattern; a.quotedKey; a.lookedup; a.readByFollower; a.givenByFollower; a.quotedByFollower;
    f('select 1 as inString', \`\${a} inTemplate\`, /(?<inPattern>.)/, { 'quotedKey': 1, lookedup: 2, ownPart: 3 });`;
  const chunks = ['b.readByChunk; f({ givenByChunk: 1 }); class B { overriddenByChunk() {} }'];
  const followers = ["b.readByFollower; f({ givenByFollower: 1 }, 'quotedByFollower');"];
  const declarations = ['/** inComment */\nexport interface A { inTypes: number }'];
  expect(internalNames(engine, { followers, chunks, declarations })).toEqual([
    'inComment',
    'lonely',
    'ownField',
    'ownMethod',
    'ownPart',
    'readByFollower',
  ]);
});

test('a shortened module means the same, and its public classes keep their names', async () => {
  const engine = `const Shown = class { constructor() { this.hiddenField = 6; } reveal() { return this.hiddenField * 7; } };
export { Shown };\n`;
  const [code] = await shorten(engine, {
    followers: [],
    chunks: [],
    declarations: ['declare class Shown { reveal(): number }'],
  });
  const { Shown } = await import(`data:text/javascript,${encodeURIComponent(code)}`);
  expect(code).not.toContain('hiddenField');
  expect([Shown.name, new Shown().reveal()]).toEqual(['Shown', 42]);
});

test("a follower reaches the engine's shortened properties, and keeps its own apart from them", async () => {
  const engine = 'const Base = class { constructor() { this.hiddenField = 6; } };\nexport { Base };\n';
  const letters = [...'abcdefghijklmnopqrstuvwxyz'].map((letter) => `this.${letter} = 0;`).join('');
  const follower = `export const run = (Base) => new (class extends Base { go() { ${letters} return this.hiddenField; } })().go();`;
  const codes = await shorten(engine, { followers: [follower], chunks: [], declarations: [] });
  const [{ Base }, { run }] = await Promise.all(
    codes.map((code) => import(`data:text/javascript,${encodeURIComponent(code)}`)),
  );
  expect(codes.join()).not.toContain('hiddenField');
  expect(run(Base)).toBe(6);
});

test('numbers take the place of their names, except where a name means something else', async () => {
  const engine = `const SIZE = 4; const BACK = -SIZE * 2; const ZERO = -0; const SHOWN = 7; var moving = 1;
const LATER = moving++ + SIZE; const HUGE = 1 / 0;
function all(SHOWN) { { let SIZE = 'local'; SHOWN += SIZE; } return [{ SIZE }, 1 - BACK, BACK ** 2, ZERO, LATER, HUGE, SHOWN]; }
export { all, SHOWN };\n`;
  expect(inlineNumbers(engine).define).toEqual({ SIZE: '4', BACK: '-8' });
  const [code] = await shorten(engine, { followers: [], chunks: [], declarations: [] });
  const { all, SHOWN } = await import(`data:text/javascript,${encodeURIComponent(code)}`);
  expect([all('a '), SHOWN]).toEqual([[{ SIZE: 4 }, 9, 64, -0, 5, Infinity, 'a local'], 7]);
});
