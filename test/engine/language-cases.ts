// Expressions that must give the same text on the board's engine as on Node. Most exercise what the port replaces.
const hex = (view) => Array.from(new Uint8Array(view.buffer), (byte) => byte.toString(16)).join();
const counting = (Type = Uint8Array) => Type.from({ length: 9 }, (_, index) => 40 * index + 1);

function changed(view, change) {
  change(view);
  return hex(view);
}

const OFFSETS = [undefined, 0, 3, 9, 10, -2, 2.5, Number.NaN, "4", 2 ** 32];
const eachRange = (visit) => OFFSETS.flatMap((start) => OFFSETS.map((end) => attempt(() => visit(start, end))));

/** Long results would take long to print. */
const digest = (parts) => [...parts.join("|")].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) | 0, 0);

function attempt(work) {
  try {
    return String(work());
  } catch (error) {
    return error.name;
  }
}

class Shape {
  static count = 0;
  #sides;
  constructor(sides) {
    this.#sides = sides;
    Shape.count++;
  }
  get sides() {
    return this.#sides;
  }
  describe() {
    return `${this.sides} sides`;
  }
}

class Square extends Shape {
  describe() {
    return `square of ${super.describe()}`;
  }
}

class Bytes extends Uint8Array {}

function* echo() {
  try {
    for (let last = 0; ; ) last = yield last * 2;
  } finally {
    yield "closed";
  }
}

const CASES = {
  subarray: () => digest(eachRange((start, end) => counting(Int16Array).subarray(1).subarray(start, end))),
  slice: () => digest(eachRange((start, end) => hex(counting(Int16Array).subarray(1).slice(start, end)))),
  // Node 20 ignores the end when the start is undefined.
  fill: () =>
    digest(eachRange((start, end) => changed(counting(), (view) => view.subarray(1).fill(0x1fe, start ?? 0, end)))),
  "fill of words": () => [0, 1, -1].map((value) => changed(counting(Uint32Array), (view) => view.fill(value, 7))),
  set: () =>
    OFFSETS.map((offset) => attempt(() => changed(counting(), (view) => view.set(view.subarray(1, 6), offset)))),
  "set from other types": () => changed(counting(), (view) => [view.set([1, 2]), view.set(Int16Array.of(-1, 300), 5)]),
  species: () => [new Bytes(4).subarray(1) instanceof Bytes, new Bytes(4).slice(1) instanceof Bytes],
  "typed sort": () =>
    [0, 1, 2, 3, 8, 33].map((length) => Int16Array.from({ length }, (_, at) => ((at * 7919) % 23) - 9).sort()),
  "float sort": () => Float64Array.of(3, Number.NaN, -1.5, Infinity, 0).sort(),
  "array sort": () => ["b", "ab", "é", "a", "", "B"].sort(),
  comparison: () => ["a" < "é", "ab" < "a", "€" > "z", "same" === ["sa", "me"].join("")],
  radix: () =>
    [2, 3, 7, 16, 36].map((radix) => [0, 1, 255, 256, -4095, 2 ** 32, 2 ** 53 - 1].map((n) => n.toString(radix))),
  "radix with a fraction": () => [0.5, 255.75, -1.125, 2 ** 80].map((value) => [value.toString(2), value.toString(16)]),
  numbers: () => [
    0.1 + 0.2,
    1e21,
    (1234.5678).toFixed(2),
    Number("0x1f"),
    Number.parseFloat("-2.5e-3x"),
    2 ** 0.5,
    -7 % 3,
  ],
  "letter case": () => ["@AZ[`az{ 1€".toLowerCase(), "@AZ[`az{ 1€".toUpperCase(), "".toLowerCase()],
  strings: () => ["a,b".split(","), " x ".trim().padStart(3, "."), "aXbX".replaceAll("X", "$&$&"), "é€".charCodeAt(1)],
  json: () => JSON.stringify(JSON.parse('{"year":[1,2.5,null],"fresh key":{"é":"\\n"}}')),
  collections: () => [[...new Map([[1.5, "a"]]).set("k", 2)], new Set([1, 1, "1", Shape]).size],
  classes: () => [new Square(4).describe(), Shape.count, new Square(1) instanceof Shape],
  generators: (turns = echo()) => [turns.next(), turns.next(4), turns.return(1)].map(({ value }) => value),
  objects: ({ a, ...rest } = { a: 1, b: 2, c: 3 }) => [a, Object.entries({ ...rest, d: 4 })],
  "errors of the engine": () =>
    [() => null.x, () => new Array(-1), () => (1).toString(1), () => JSON.parse("{")].map(attempt),
  "changed built-ins": () => Object.assign(Math, { extra: 7 }).extra,
  "sparse arrays among garbage"() {
    const kept = [];
    for (let turn = 0; turn < 150; turn++) {
      const sparse = [];
      for (const index of [0, 1, 4]) sparse[index] = new Uint32Array(9 + (turn % 5)).fill(0x0f0e0d0f - (turn % 3));
      kept[turn % 11] = sparse;
    }
    return digest(kept.map(String));
  },
  garbage() {
    const kept = [];
    for (let turn = 0; turn < 1000; turn++)
      kept[turn % 7] = { text: `${turn}`.repeat(20), bytes: counting().slice(turn % 9) };
    return digest(kept.map(({ text, bytes }) => text + bytes));
  },
};

export const results = () => Object.entries(CASES).map(([name, work]) => `${name}: ${attempt(work)}`);

export default {
  start(context) {
    context.spawn(
      (function* () {
        for (const [name, work] of Object.entries(CASES)) {
          context.log(`${name}: ${attempt(work)}`);
          // The emulator gives up on a program that computes for long and never sleeps.
          yield 1;
        }
      })(),
    );
  },
  selfTest: () => true,
};
