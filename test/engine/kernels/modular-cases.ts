// Under RSA and ECDSA the operands soon look uniform, so rare carries are put to the arithmetic directly.
import { invert, mod } from "@noble/curves/abstract/modular.js";
import { p256 } from "@noble/curves/nist.js";
import { numberToBytesLE } from "@noble/curves/utils.js";
import { misaligned, range, seededValues, topBit } from "./values.js";

const { Fp, Fn } = p256.Point;

const limbs = (size, ...numbers) => misaligned(Buffer.concat(numbers.map((x) => numberToBytesLE(x, size))), 0);

/** The operands are often equal or opposite, or nearly so, or have a product at an edge. */
function arithmeticCase(values, m, size, name, ...rest) {
  const r = 2n * topBit(size);
  const operand = () => mod(values.pick([1n, -1n]) * values.anyNumber(size), m);
  const a = values.below(4) ? operand() : values.pick([0n, 1n, m - 1n]);
  const isPrime = m === Fp.ORDER || m === Fn.ORDER;
  const other = isPrime && a !== 0n && values.below(3) === 0 ? operand() * r * invert(a, m) : operand();
  const b = mod(values.below(4) ? other : values.pick([a, a + 1n, -a, -a - 1n, 1n - a, -1n]), m);
  return {
    label: `${a.toString(16)} and ${b.toString(16)} mod ${m.toString(16)}`,
    call: [name, new Uint8Array(3 * size), limbs(size, a), limbs(size, b), ...rest],
    output: limbs(size, ...[a + b, a - b, a * b * invert(r, m)].map((x) => mod(x, m))),
  };
}

export function modularCases(count) {
  const values = seededValues(5);
  return range(count).map(() => {
    const size = values.below(16) ? 32 : values.pick([256, 384]);
    const m = size === 32 && values.below(2) ? Fn.ORDER : values.anyModulus(size);
    return arithmeticCase(values, m, size, "sumDifferenceProduct", limbs(size, m), size / 4);
  });
}

export function fieldCases(count) {
  const values = seededValues(8);
  return range(count).map(() => arithmeticCase(values, Fp.ORDER, 32, "fieldSumDifferenceProduct"));
}
