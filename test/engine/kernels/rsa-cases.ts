import { constants, createPublicKey, publicEncrypt } from "node:crypto";
import { portableCrypto } from "../../../hal/mock/crypto.js";
import { agreed, bigEndian, range, seededValues, topBit } from "./values.js";

const SIZES = [256, 384];
const EXPONENTS = [0, 1, 2, 3, 17, 65537, 0x80000000, 0x80000001, 0xffffffff];

const allOnes = (size) => 2n * topBit(size) - 1n;

function byOpenSsl(modulus, exponent, signature) {
  const [n, e] = [modulus, bigEndian(4, BigInt(exponent))].map((bytes) => bytes.toString("base64url"));
  const key = createPublicKey({ format: "jwk", key: { kty: "RSA", n, e } });
  return publicEncrypt({ key, padding: constants.RSA_NO_PADDING }, signature);
}

function rsaCase(values, size, n, exponent, s, output) {
  const [result, modulus, signature] = [values.bytes(size), bigEndian(size, n), bigEndian(size, s)].map(
    values.anywhere,
  );
  const call = values.below(4)
    ? ["rsaPublic", result, modulus, exponent, signature, size]
    : ["rsaInPlace", signature, modulus, exponent, size];
  return { label: `${s.toString(16)} ^ ${exponent} mod ${n.toString(16)}`, call, value: output !== undefined, output };
}

function powerCase(values, size, n, exponent, s) {
  const inputs = [bigEndian(size, n), exponent, bigEndian(size, s)];
  const noble = portableCrypto.rsaPublic(...inputs);
  return rsaCase(values, size, n, exponent, s, noble && agreed(noble, byOpenSsl(...inputs)));
}

export function* rsaCases(randomCount) {
  const values = seededValues(3);
  for (const size of SIZES) {
    for (const n of [allOnes(size), topBit(size) + 1n, values.number(size) | topBit(size) | 1n]) {
      for (const s of [0n, 1n, 2n, n - 2n, n - 1n, n, allOnes(size)]) yield powerCase(values, size, n, 65537, s);
      for (const exponent of EXPONENTS) yield powerCase(values, size, n, exponent, values.number(size) % n);
      yield powerCase(values, size, n, 0, 0n);
    }
    // The power is a multiple of the modulus: 0, not n.
    const root = allOnes(size / 2);
    yield powerCase(values, size, root * root, 3, root);
  }
  for (const _ of range(randomCount)) {
    const size = values.pick(SIZES);
    const n = values.anyModulus(size);
    const s = values.below(8) ? values.anyNumber(size) % n : values.anyNumber(size);
    yield powerCase(values, size, n, values.pick([3, 65537, 65537, values.below(2 ** 32)]), s);
  }
}

export function* badModulusCases() {
  const values = seededValues(4);
  for (const size of SIZES) {
    for (const n of [0n, 3n, topBit(size) - 1n, topBit(size), allOnes(size) - 1n])
      yield rsaCase(values, size, n, 3, 2n);
  }
  for (const size of [1, 32, 128, 255, 257, 288, 383, 385, 512]) yield rsaCase(values, size, allOnes(size), 3, 2n);
}
