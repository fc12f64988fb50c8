import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { numberMembers } from '../../scripts/number-members.js';
import { privateMembers } from '../../scripts/private-members.js';
import { restoreConstants } from '../../scripts/restore-constants.js';

/** The module's `result`, which must not change, and the names that no longer follow `this`. */
async function numbered(source: string): Promise<{ result: unknown; gone: string[] }> {
  const options = {
    loader: 'ts',
    format: 'esm',
    tsconfigRaw: { compilerOptions: { useDefineForClassFields: false } },
  } as const;
  const classesAsValues = transformSync(source, options).code.replace(/^class (\w+)(.*?^\})/gms, 'var $1 = class$2;');
  const before = restoreConstants(`// src/a.ts\n${classesAsValues}`);
  const after = numberMembers(before, privateMembers(new Map([['src/a.ts', source]])));
  const [old, { result }] = await Promise.all(
    [before, after].map((code) => import(`data:text/javascript,${encodeURIComponent(code)}`)),
  );
  expect(result).toEqual(old.result);
  const names = new Set(before.match(/(?<=this\.)\w+/g));
  return { result, gone: [...names].filter((name) => !after.includes(`this.${name}`)).sort() };
}

test('private members get numbers, and a class keeps clear of those of its base', async () => {
  const source = `
    class Base {
      /** Not private shown. */
      shown = 1;
      private field = 2;
      constructor(private readonly given: number) {}
      private get doubled() { return this.given * 2; }
      private add() { const { field, given: renamed } = this; return [0].map(() => field + renamed + this.doubled); }
      sum() { return this.add()[0] + this.shown; }
    }
    class Child extends Base {
      private extra = 100;
      all() { return this.sum() + this.extra; }
    }
    export const result = new Child(10).all();`;
  expect(await numbered(source)).toEqual({ result: 133, gone: ['add', 'doubled', 'extra', 'field', 'given'] });
});

test('a member that something else may reach keeps its name', async () => {
  const source = `
    const namesOf = Object.keys;
    class A {
      private compared = 1; private taken = 2; private inner = 3; private bracketed = 4; private tested = 5;
      private generated = 6; private listed = 7; private assigned = 8; private free = 9;
      private static shared = 10;
      static share() { return this.shared; }
      read(other: A) {
        const { taken } = other;
        Object.assign(this, { assigned: -8 });
        return [other.compared, taken, { inner: -3, get() { return this.inner; } }.get(), this.assigned, this.free];
      }
    }
    const a = new A();
    const generated = new Function('a', 'return a.generated')(a);
    export const result = [...a.read(a), a['bracketed'], 'tested' in a, generated, a[namesOf({ listed: 0 })[0]], A.share()];`;
  expect(await numbered(source)).toEqual({ result: [1, 2, -3, -8, 9, 4, true, 6, 7, 10], gone: ['free'] });
});
