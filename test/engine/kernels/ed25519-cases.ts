import assert from "node:assert/strict";
import { createHash, createPrivateKey, sign } from "node:crypto";
import { ED25519_TORSION_SUBGROUP, ed25519 } from "@noble/curves/ed25519.js";
import { bytesToNumberLE, numberToBytesLE } from "@noble/curves/utils.js";
import { portableCrypto } from "../../../hal/mock/crypto.js";
import { range, seededValues } from "./values.js";

const { Point } = ed25519;
const { BASE, Fp, Fn } = Point;
const PKCS8_PREFIX = Buffer.from("302e020100300506032b657004220420", "hex");
const SMALL_POINTS = ED25519_TORSION_SUBGROUP.map((text) => Point.fromHex(text));
const values = seededValues(25519);
const littleEndian = (number) => numberToBytesLE(number, 32);
const sha512 = (...parts) => createHash("sha512").update(Buffer.concat(parts)).digest();

/** `valid` is what the case was built to be, and @noble must agree. */
function verifyCase(label, inputs, valid) {
  assert.equal(portableCrypto.verifyEd25519(...inputs), valid, `@noble disagrees: ${label}`);
  return { label, call: ["ed25519Verify", ...inputs.map(values.anywhere)], value: valid };
}

/** Satisfies the equation, whatever the two encodings are. */
function signedAs(key, secret, r, nonce, excess = 0n) {
  const digest = values.bytes(32);
  const s = Fn.create(nonce + bytesToNumberLE(sha512(r, key, digest)) * secret);
  return [key, digest, Buffer.concat([r, littleEndian(s + excess)])];
}

export function* ed25519EdgeCases() {
  const [secret, nonce] = range(2).map(() => Fn.create(values.number(32)));
  const [key, r] = [secret, nonce].map((scalar) => BASE.multiply(scalar));
  const neutral = littleEndian(1n);
  yield verifyCase("an ordinary one", signedAs(key.toBytes(), secret, r.toBytes(), nonce), true);
  yield verifyCase("s plus the order", signedAs(key.toBytes(), secret, r.toBytes(), nonce, Fn.ORDER), false);
  yield verifyCase("a neutral R", signedAs(key.toBytes(), secret, neutral, 0n), true);
  yield verifyCase("y plus p", signedAs(key.toBytes(), secret, littleEndian(Fp.ORDER + 1n), 0n), false);
  yield verifyCase("x = -0", signedAs(key.toBytes(), secret, littleEndian(1n + (1n << 255n)), 0n), false);
  yield verifyCase("a key off the curve", signedAs(littleEndian(2n), secret, r.toBytes(), nonce), false);
  for (const [index, small] of SMALL_POINTS.entries()) {
    yield verifyCase(`small key ${index}`, signedAs(small.toBytes(), 0n, r.toBytes(), nonce), false);
    if (index % 3 > 0) continue;
    yield verifyCase(`mixed ${index}`, signedAs(key.add(small).toBytes(), secret, r.add(small).toBytes(), nonce), true);
  }
}

/** OpenSSL signs. */
export function* ed25519RandomCases(count) {
  for (const index of range(count)) {
    const [seed, digest] = [values.bytes(32), values.bytes(32)];
    const key = createPrivateKey({ key: Buffer.concat([PKCS8_PREFIX, seed]), format: "der", type: "pkcs8" });
    const inputs = [ed25519.getPublicKey(seed), digest, sign(null, digest, key)];
    if (index % 2) values.pick(inputs)[values.below(32)] ^= 1 << values.below(8);
    yield verifyCase(`random ${index}`, inputs, index % 2 === 0);
  }
}

export function sha512Cases() {
  return range(112).map((size) => {
    const data = values.anywhere(values.bytes(size));
    return { label: size, call: ["sha512Short", new Uint8Array(64), data, size], output: sha512(data) };
  });
}
