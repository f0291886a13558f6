// Methods that the engine lacks.
import { integerOf } from "./arguments.js";
import { define } from "./host.js";

type Compare = (a: unknown, b: unknown) => number;
type List = unknown[];

/** With no holes. */
function copyOf(list: ArrayLike<unknown>): List {
  return Array.from({ length: list.length }, (_, index) => list[index]);
}

function changingByCopy(copy: (list: List) => List): Record<string, unknown> {
  return {
    toReversed(this: List) {
      return copy(this).reverse();
    },
    toSorted(this: List, compare?: Compare) {
      return copy(this).sort(compare);
    },
    with(this: List, index: number, value: unknown) {
      const relative = integerOf(index);
      const at = relative < 0 ? this.length + relative : relative;
      if (!(at >= 0 && at < this.length)) throw new RangeError(`the index ${index} is outside the array`);
      const list = copy(this);
      list[at] = value;
      return list;
    },
  };
}

/** Those of ECMAScript 2023. */
export function installArrayMethods(): void {
  define(Array.prototype, {
    ...changingByCopy(copyOf),
    toSpliced(this: List, ...args: [number, number]) {
      const list = copyOf(this);
      list.splice(...args);
      return list;
    },
  });
  define(
    Object.getPrototypeOf(Uint8Array.prototype),
    changingByCopy((list) => list.slice()),
  );
}

/** XS's additions for 32-bit integers, which Moddable's drivers use. */
export function installIntegerMath(): void {
  const ofIntegers = (operate: (x: number, y: number) => number) => (x: number, y: number) =>
    y | 0 ? operate(x | 0, y | 0) | 0 : NaN;
  define(Math, {
    idiv: ofIntegers((x, y) => x / y),
    irem: ofIntegers((x, y) => x % y),
    imod: ofIntegers((x, y) => ((x % y) + y) % y),
  });
}

const NAMED = [
  ...["Object", "Array", "Function", "String", "Number", "Boolean", "Map", "Set", "ArrayBuffer", "DataView"],
  ...["Int8Array", "Int16Array", "Int32Array", "Uint8Array", "Uint16Array", "Uint32Array", "Uint8ClampedArray"],
  ...["Float32Array", "Float64Array", "Promise", "RegExp", "Date"],
  ...["Error", "AggregateError", "EvalError", "RangeError", "ReferenceError", "SyntaxError", "TypeError", "URIError"],
];

/** For a program that asks a value for its class's name. It comes after the parts that replace a class. */
export function installClassNames(): void {
  for (const name of NAMED) {
    const named = (globalThis as Record<string, unknown>)[name];
    if (named) Object.defineProperty(named, "name", { value: name, configurable: true });
  }
}
