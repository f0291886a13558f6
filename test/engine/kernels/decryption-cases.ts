import { createCipheriv, createECDH } from "node:crypto";
import { p256 } from "@noble/curves/nist.js";
import { portableCrypto } from "../../../hal/mock/crypto.js";
import { agreed, bigEndian, range, seededValues } from "./values.js";

const { BASE, Fn } = p256.Point;
const values = seededValues(197);

export function* aesCases(count) {
  for (const index of range(count)) {
    const [key, data] = [values.bytes(values.pick([16, 32])), values.bytes(values.below(70))];
    const position = values.pick([values.below(40), values.below(2 ** 31), 2 ** values.below(31) - 1]);
    const cipher = createCipheriv(`aes-${8 * key.length}-ctr`, key, bigEndian(16, BigInt(position >> 4)));
    cipher.update(new Uint8Array(position % 16));
    const output = data.slice();
    portableCrypto.aesCtr(key, position, output);
    const call = ["aesCtr", values.anywhere(data), data.length, position, values.anywhere(key), key.length];
    yield { label: index, call, value: true, output: agreed(output, cipher.update(data)) };
  }
  yield { label: "AES-192", call: ["aesCtr", values.bytes(16), 16, 0, values.bytes(24), 24], value: false };
}

function agreeCase(label, scalar, { x, y }, valid) {
  const [secret, point, output] = [bigEndian(32, scalar), bigEndian(32, x, y), new Uint8Array(32)];
  agreed([portableCrypto.agreeP256(secret, point, output)], [valid]);
  if (valid) {
    const openssl = createECDH("prime256v1");
    openssl.setPrivateKey(secret);
    agreed(output, openssl.computeSecret(Buffer.concat([Uint8Array.of(4), point])));
  }
  return { label, call: ["p256Agree", new Uint8Array(32), secret, point], value: valid, output };
}

export function* agreementCases(count) {
  const scalar = () => (values.anyNumber(32) % (Fn.ORDER - 1n)) + 1n;
  const point = () => BASE.multiply(scalar());
  for (const edge of [1n, 2n, Fn.ORDER >> 1n, Fn.ORDER - 1n]) yield agreeCase(`times ${edge}`, edge, point(), true);
  for (const bad of [0n, Fn.ORDER]) yield agreeCase(`times ${bad}`, bad, point(), false);
  yield agreeCase("off the curve", scalar(), { x: BASE.x, y: BASE.y + 1n }, false);
  for (const index of range(count)) yield agreeCase(`random ${index}`, scalar(), point(), true);
}

export function* blockCases(count) {
  for (const index of range(count)) {
    const [key, output] = [values.bytes(16), values.bytes(16)];
    const block = new Uint8Array(createCipheriv("aes-128-ecb", key, null).update(output));
    yield { label: index, call: ["aes128Decrypt", values.anywhere(block), values.anywhere(key)], output };
  }
}
