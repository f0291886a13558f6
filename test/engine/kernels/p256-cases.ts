// A verifier computes u1 G + u2 Q. Choosing u1, u2 and Q first, and then the digest and signature that lead to them,
// reaches the cases that signing at random never would.
import assert from "node:assert/strict";
import { createHash, createPublicKey, verify } from "node:crypto";
import { p256 } from "@noble/curves/nist.js";
import { bytesToNumberBE } from "@noble/curves/utils.js";
import { portableCrypto } from "../../../hal/mock/crypto.js";
import { bigEndian, range, seededValues } from "./values.js";

const { Point } = p256;
const { BASE: G, Fp, Fn } = Point;
const [P, N, LIMIT] = [Fp.ORDER, Fn.ORDER, 1n << 256n];
/** The point whose y is 1, so that y + p fits 32 bytes. */
const LOW_POINT = Point.fromAffine({ x: 0x09e78d4ef60d05f750f6636209092bc43cbdd6b47e11a9de20a9feb2a50bb96cn, y: 1n });

const values = seededValues(6);
const scalar = () => (values.number(32) % (N - 1n)) + 1n;
const times = (point, factor) => point.multiplyUnsafe(Fn.create(factor));

/** `valid` is what the case was built to be, and @noble must agree. */
function verifyCase(label, { x, y, digest, r, s }, valid) {
  const inputs = [bigEndian(32, x, y), bigEndian(32, digest), bigEndian(32, r, s)];
  assert.equal(portableCrypto.verifyP256(...inputs), valid, `@noble disagrees: ${label}`);
  return { label, call: ["p256Verify", ...inputs.map(values.anywhere)], value: valid };
}

/** The case, and the same with one bit of the digest changed. */
function* validAndNot(label, signed) {
  yield verifyCase(label, signed, true);
  yield verifyCase(`${label}, with another digest`, { ...signed, digest: signed.digest ^ 2n }, false);
}

function leadingTo(u1, u2, key, r = Fn.create(times(G, u1).add(times(key, u2)).x)) {
  const s = Fn.div(r, Fn.create(u2));
  return { x: key.x, y: key.y, digest: Fn.create(u1 * s), r, s };
}

/** A key is chosen to make `sum` the result. */
function endingAt(sum, r, u1 = scalar(), u2 = scalar()) {
  return leadingTo(u1, u2, times(sum.subtract(times(G, u1)), Fn.inv(u2)), r);
}

function withScalars(digest, s, sum = times(G, scalar())) {
  const r = Fn.create(sum.x);
  return { ...endingAt(sum, r, Fn.div(Fn.create(digest), s), Fn.div(r, s)), digest };
}

/** The first point at or after x, going by `step`. */
function pointNear(x, step = 1n) {
  try {
    return Point.fromBytes(Buffer.concat([Buffer.of(2), bigEndian(32, x)]));
  } catch {
    return pointNear(x + step, step);
  }
}

function* ladderCases() {
  // G + Q is a doubling for 1 and infinity for -1.
  for (const secret of [1n, -1n, 2n, -2n, 3n, Fn.inv(2n)]) {
    yield* validAndNot(`Q = ${secret} G`, leadingTo(scalar(), scalar(), times(G, secret)));
  }
  const key = times(G, scalar());
  const edges = [1n, 2n, N - 1n, 1n << 255n, (1n << 255n) - 1n];
  for (const u1 of [0n, ...edges]) {
    for (const u2 of edges) yield verifyCase(`u1 = ${u1}, u2 = ${u2}`, leadingTo(u1, u2, key), true);
  }
  // At `bit`, the doubled sum (2a + 2b secret) G meets the term (bit1 + bit2 secret) G, or its opposite.
  for (const bit of [0n, 1n, 100n, 250n]) {
    for (const choice of [1n, 2n, 3n]) {
      for (const sign of [1n, -1n]) {
        const [bit1, bit2] = [choice & 1n, choice >> 1n];
        const [a, b] = range(2).map(() => (scalar() >> (bit + 2n)) + 1n);
        const complete = (high, next) => ((2n * high + next) << bit) + (scalar() % (1n << bit));
        const [u1, u2] = [complete(a, bit1), complete(b, bit2)];
        const secret = Fn.div(Fn.create(sign * bit1 - 2n * a), Fn.create(2n * b - sign * bit2));
        if (Fn.create(u1 + u2 * secret) === 0n) continue;
        yield* validAndNot(
          `the sum is ${sign} times term ${choice} at bit ${bit}`,
          leadingTo(u1, u2, times(G, secret)),
        );
      }
    }
  }
}

function* infinityCases() {
  for (const r of [1n, G.x, scalar()]) {
    const [u, secret] = [scalar(), scalar()];
    yield verifyCase("the result is infinity", leadingTo(-u * secret, u, times(G, secret), r), false);
    // Every term is infinity, so x stays 0 along with z, and any r satisfies r z^2 = x.
    yield verifyCase("the sum never leaves infinity", leadingTo(u, u, G.negate(), r), false);
  }
}

function* resultCases() {
  for (const sum of [pointNear(1n), pointNear(N - 1n, -1n), pointNear(N + 1n), pointNear(P - 1n, -1n)]) {
    const signed = endingAt(sum, sum.x % N);
    yield* validAndNot(`x = ${sum.x}`, signed);
    yield verifyCase(`x = ${sum.x}, r + n`, { ...signed, r: (signed.r + N) % LIMIT }, false);
  }
  const small = pointNear(1n);
  yield verifyCase("r + n is x only mod p", endingAt(small, small.x + P - N), false);
  yield verifyCase("r + n is x only mod 2^256", endingAt(small, small.x + LIMIT - N), false);
  // With r = 0 the key drops out, and a digest of 0 as well leaves nothing to check.
  for (const r of [0n, N]) yield verifyCase(`r = ${r}, digest 0`, { x: G.x, y: G.y, digest: 0n, r, s: 1n }, false);
}

function* scalarCases() {
  for (const digest of [0n, 1n, N - 1n, N, N + 1n, P, LIMIT - 1n]) {
    for (const s of [scalar(), N - 1n]) yield* validAndNot(`digest = ${digest}`, withScalars(digest, s));
  }
  for (const s of [1n, 2n, N >> 1n, (N >> 1n) + 1n, LIMIT - N - 1n]) {
    const signed = withScalars(scalar(), s);
    yield* validAndNot(`s = ${s}`, signed);
    if (s + N < LIMIT) yield verifyCase(`s = ${s} + n`, { ...signed, s: s + N }, false);
  }
  const signed = withScalars(scalar(), scalar());
  for (const bad of [0n, N, N + 1n, P, LIMIT - 1n]) {
    for (const change of [{ r: bad }, { s: bad }, { r: bad, s: bad }]) {
      yield verifyCase(`${Object.keys(change)} = ${bad}`, { ...signed, ...change }, false);
    }
  }
}

function* keyCases() {
  const zeroX = pointNear(0n);
  for (const key of [zeroX, pointNear(1n), pointNear(P - 1n, -1n), LOW_POINT, LOW_POINT.negate()]) {
    const signed = leadingTo(scalar(), scalar(), key);
    yield* validAndNot(`key ${key.x}, ${key.y}`, signed);
    if (key.x + P < LIMIT) yield verifyCase(`key's x = ${key.x} + p`, { ...signed, x: key.x + P }, false);
    if (key.y + P < LIMIT) yield verifyCase(`key's y = ${key.y} + p`, { ...signed, y: key.y + P }, false);
  }
  // With u1 = 0 and u2 = 1 the result is the key itself, so only the curve's equation can refuse these.
  for (const y of [0n, 1n, G.y ^ 1n, G.y ^ (1n << 255n), P - 1n, scalar()]) {
    yield verifyCase(`off the curve, y = ${y}`, leadingTo(0n, 1n, { x: G.x, y }, G.x), false);
  }
  yield verifyCase("the key 0, 0", leadingTo(1n, 2n, { x: 0n, y: 0n }, G.x), false);
}

export const P256_EDGE_CASES = [ladderCases, infinityCases, resultCases, scalarCases, keyCases].flatMap((cases) => [
  ...cases(),
]);

function byOpenSsl(message, { x, y, r, s }) {
  const [encodedX, encodedY] = [x, y].map((number) => bigEndian(32, number).toString("base64url"));
  const key = { format: "jwk", key: { kty: "EC", crv: "P-256", x: encodedX, y: encodedY } };
  if (!Fp.isValid(x) || !Fp.isValid(y) || Fp.create(x ** 3n - 3n * x + Point.CURVE().b - y * y) !== 0n) return false;
  return verify("sha256", message, { key: createPublicKey(key), dsaEncoding: "ieee-p1363" }, bigEndian(32, r, s));
}

/** Real signatures, half of them with one bit changed. node:crypto gives the verdict. */
export function* p256RandomCases(count) {
  const seeded = seededValues(7);
  for (const index of range(count)) {
    const [secret, nonce] = range(2).map(() => (seeded.anyNumber(32) % (N - 1n)) + 1n);
    const message = seeded.bytes(16);
    const digestOf = () => bytesToNumberBE(createHash("sha256").update(message).digest());
    const r = Fn.create(G.multiply(nonce).x);
    const signed = { ...G.multiply(secret).toAffine(), r, s: Fn.div(Fn.create(digestOf() + r * secret), nonce) };
    const damaged = index % 2 ? seeded.pick(["message", "r", "s", "message", "r", "s", "x", "y"]) : "nothing";
    if (damaged === "message") message[0] ^= 1;
    if (damaged in signed) signed[damaged] ^= 1n << BigInt(seeded.below(256));
    yield verifyCase(
      `case ${index}, ${damaged} changed`,
      { ...signed, digest: digestOf() },
      byOpenSsl(message, signed),
    );
  }
}
