import { SourceMap } from 'node:module';
import { gzipSync } from 'node:zlib';
import { transformSync } from 'esbuild';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { arrange } from '../../scripts/arrange.js';

const load = (code: string) => import(`data:text/javascript,${encodeURIComponent(code)}`);

test('whatever runs code keeps its order, and finds what it needs', async () => {
  const code = `
    const log = [], note = (text) => (log.push(text), text);
    var count = 1; note('first');
    const Base = class { b = note('b'); name() { return 'base'; } a = note('a') };
    const Static = class { static value = note('static') }, Block = class { static { note('block'); } };
    const Keyed = class { [note('key')]() {} }, OfStatic = class extends Static {};
    const Mixed = class extends (note('mixed'), Base) {}, Failure = class extends Error {};
    const Child = class extends Base { *[Symbol.iterator]() { yield count++; } name() { return 'child'; } };
    const { length } = log;
    note([...new Child(), new Child().name(), OfStatic.value, late(), length, count].join());
    function late() { return new Failure('late').message; }
    export { log };`;
  const { log } = await load(arrange(code));
  expect(log).toEqual((await load(code)).log);
  expect(log.at(-1)).toBe('1,child,static,late,5,2');
});

test('code that repeats from afar comes together', () => {
  const texts = fc.sample(fc.base64String({ minLength: 4000, maxLength: 4000 }), { numRuns: 12, seed: 1 });
  const code = [...texts, ...texts].map((text, index) => `function f${index}() { return "${text}"; }`).join('');
  expect(gzipSync(arrange(code)).length).toBeLessThan(0.6 * gzipSync(code).length);
});

test('a class stays after its base, however like the first function it is', async () => {
  const code = `function first() { return 'the same words'; }
    const Base = class {}, Child = class extends Base { second() { return 'the same words'; } };
    export const same = new Child().second() === first();`;
  expect((await load(arrange(code))).same).toBe(true);
});

test('the source map follows the code', () => {
  const source = [
    'run("line 0");',
    'function f() { run("line 1"); }',
    'const A = class {',
    'm() { run("line 3"); } };',
  ];
  const code = arrange(transformSync(source.join('\n'), { minify: true, sourcemap: 'inline' }).code);
  const map = new SourceMap(JSON.parse(atob(code.split('base64,')[1])));
  const found = code
    .split('\n')
    .flatMap((line, number) => [...line.matchAll(/"line \d"/g)].map(({ index }) => map.findEntry(number, index)));
  expect(found).toMatchObject(
    [1, 3, 0].map((line) => ({ originalLine: line, originalColumn: source[line].indexOf('"') })),
  );
});
