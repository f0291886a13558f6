// The parsing and verification in common/, which SBL runs on bytes that anyone may have written.
import { constants, createHash, privateEncrypt, sign } from "node:crypto";
import { p256 } from "@noble/curves/nist.js";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseImage } from "../../../common/image.js";
import { encodePayload, parseDescriptor } from "../../../common/payload.js";
import { verifySignature } from "../../../common/signature.js";
import { bufferSource } from "../../../hal/byte-source.js";
import { portableBytes } from "../../../hal/mock/bytes.js";
import { portableCrypto } from "../../../hal/mock/crypto.js";
import { checkSignature } from "../../../tools/image/check.js";
import { generateKey, KEY_TYPES, trustedKeyOf } from "../../../tools/image/keys.js";
import { parseVersion, signImage } from "../../../tools/image/sign.js";
import { makeKeys, noise, SEEDED, unlessRefused } from "./support.js";

const keys = makeKeys();
const ec = keys["ecdsa-p256"];
const version = parseVersion("1.2.3+4");
const sha256 = (...parts) => createHash("sha256").update(Buffer.concat(parts)).digest();
const imageOf = (key, options) => signImage(noise(50), { key, version, headerSize: 64, ...options });
const parse = (bytes, capacity) => parseImage(bufferSource(bytes), capacity);
const tlv = (type, value) => Buffer.from([type, type >> 8, value.length, value.length >> 8, ...value]);
const unsignedTlvs = (bytes) => bytes.subarray(parse(bytes).signedSize + 4);

/** The image with other TLVs in its unsigned area. */
function withTlvs(bytes, ...tlvs) {
  const body = Buffer.concat(tlvs);
  const info = Buffer.from([0x07, 0x69, body.length + 4, (body.length + 4) >> 8]);
  return Buffer.concat([bytes.subarray(0, parse(bytes).signedSize), info, body]);
}

const message = noise(10);
const accepts = (key, signature) =>
  verifySignature({ bytes: portableBytes, crypto: portableCrypto }, trustedKeyOf(key), sha256(message), signature);

describe.each(KEY_TYPES)("an image signed with %s", (type) => {
  const key = keys[type];
  const bytes = imageOf(key, { securityCounter: 7 });

  it("is accepted by any list of keys that has its key, and by no other", () => {
    expect(checkSignature(bytes, Object.values(keys))).toMatchObject({ version, securityCounter: 7 });
    expect(checkSignature(imageOf(key, { publicKeyFormat: "full" }), [key]).version).toEqual(version);
    const others = Object.values(keys).filter((other) => other !== key);
    for (const list of [others, []]) expect(() => checkSignature(bytes, list)).toThrow("untrusted");
  });

  it("is refused after a change to any one byte, or when cut anywhere", () => {
    const masks = noise(bytes.length);
    for (let at = 0; at < bytes.length; at++) {
      const changed = bytes.with(at, bytes[at] ^ (masks[at] || 1));
      for (const damaged of [changed, bytes.subarray(0, at)]) {
        expect(
          unlessRefused(() => checkSignature(damaged, [key])),
          `byte ${at}`,
        ).toBeUndefined();
      }
    }
  });

  it("is refused when the hash is brought into line with a change", () => {
    const { signedSize } = parse(bytes);
    const forged = bytes.with(20, 9);
    forged.set(sha256(forged.subarray(0, signedSize)), signedSize + 8);
    expect(() => checkSignature(forged, [key])).toThrow("bad signature");
  });
});

describe("TLVs", () => {
  const bytes = imageOf(ec);

  it("ignores a counter outside the signed area", () => {
    const counter = tlv(0x50, [99, 0, 0, 0]);
    for (const [image, expected] of [
      [bytes, 0],
      [imageOf(ec, { securityCounter: 3 }), 3],
    ]) {
      expect(checkSignature(withTlvs(image, counter, unsignedTlvs(image)), [ec]).securityCounter).toBe(expected);
    }
  });

  it("finds a trusted signature behind an untrusted one", () => {
    const both = withTlvs(bytes, unsignedTlvs(imageOf(keys["rsa-2048"])), unsignedTlvs(bytes).subarray(36));
    expect(checkSignature(both, [ec]).version).toEqual(version);
  });

  it("does not let a second hash carry an old signature over to a new payload", () => {
    const other = signImage(noise(50, 2), { version, headerSize: 64 });
    const tlvs = [unsignedTlvs(other), unsignedTlvs(bytes)];
    expect(() => checkSignature(withTlvs(other, ...tlvs), [ec])).toThrow("bad signature");
    expect(() => checkSignature(withTlvs(other, ...tlvs.reverse()), [ec])).toThrow("hash mismatch");
  });

  it("does not trust a key because the image carries it", () => {
    const foreign = imageOf(generateKey("ecdsa-p256"), { publicKeyFormat: "full" });
    expect(() => checkSignature(foreign, [ec])).toThrow("untrusted");
  });

  it("accepts no arrangement of TLVs without the private key", () => {
    const value = fc.oneof(fc.uint8Array({ maxLength: 600 }), fc.constant(trustedKeyOf(ec).hash));
    const tlvs = fc.array(fc.tuple(fc.constantFrom(0x01, 0x02, 0x10, 0x20, 0x22, 0x23, 0x50), value), {
      maxLength: 40,
    });
    const hash = unsignedTlvs(bytes).subarray(0, 36);
    fc.assert(
      fc.property(tlvs, (list) => {
        const forged = withTlvs(bytes, hash, ...list.map(([type, data]) => tlv(type, data)));
        return unlessRefused(() => checkSignature(forged, [ec])) === undefined;
      }),
      SEEDED,
    );
  });

  it("keeps to the number of TLVs and the capacity", () => {
    const filler = (count) => withTlvs(bytes, unsignedTlvs(bytes), ...Array(count).fill(tlv(0xa0, [])));
    expect(parse(filler(29)).tlvs).toHaveLength(32);
    expect(() => parse(filler(30))).toThrow("more than 32");
    expect(parse(bytes, bytes.length).size).toBe(bytes.length);
    expect(() => parse(bytes, bytes.length - 1)).toThrow("too large");
  });

  it("reads nothing outside the source, whatever the sizes say", () => {
    const base = imageOf(ec, { securityCounter: 1 });
    const position = fc.oneof(fc.integer({ min: 8, max: 15 }), fc.integer({ min: 114, max: base.length - 1 }));
    const edits = fc.array(fc.tuple(position, fc.oneof(fc.nat(255), fc.constantFrom(0, 4, 0xff))), { maxLength: 4 });
    fc.assert(
      fc.property(edits, (list) => {
        const damaged = base.slice();
        for (const [at, byte] of list) damaged[at] = byte;
        const read = (offset, into) => {
          expect(offset + into.length).toBeLessThanOrEqual(damaged.length);
          into.set(damaged.subarray(offset, offset + into.length));
        };
        const image = unlessRefused(() => parseImage({ size: damaged.length, read }));
        for (const { offset, length } of image?.tlvs ?? []) expect(offset + length).toBeLessThanOrEqual(image.size);
      }),
      { ...SEEDED, numRuns: 2000 },
    );
  });
});

describe.each(["rsa-2048", "rsa-3072"])("PSS with %s", (type) => {
  const key = keys[type];
  const { modulus } = trustedKeyOf(key);
  const pss = (saltLength) => sign("sha256", message, { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength });

  /** EMSA-PSS-ENCODE, with a chance to spoil the data block before it is masked. */
  function encode(spoil = () => {}, salt = noise(32)) {
    const h = sha256(Buffer.alloc(8), sha256(message), salt);
    const block = Buffer.concat([Buffer.alloc(modulus.length - 66), Buffer.of(1), salt]);
    spoil(block);
    const masked = block.map((byte, at) => byte ^ sha256(h, Buffer.of(0, 0, 0, at >> 5))[at % 32]);
    masked[0] &= 0x7f;
    return Buffer.concat([masked, h, Buffer.of(0xbc)]);
  }
  const signRaw = (encoded) => privateEncrypt({ key, padding: constants.RSA_NO_PADDING }, encoded);

  it("accepts a 32-byte salt and no other padding", () => {
    expect([0, 20, 31, 32, 33].filter((length) => accepts(key, pss(length)))).toEqual([32]);
    expect(accepts(key, sign("sha256", message, key))).toBe(false);
  });

  it("checks every part of the encoding", () => {
    expect(accepts(key, signRaw(encode()))).toBe(true);
    const separator = modulus.length - 66;
    for (const at of [0, 1, separator - 1, separator, separator + 1, separator + 32]) {
      const spoiled = encode((block) => block.fill(block[at] ^ 2, at, at + 1));
      expect(accepts(key, signRaw(spoiled)), `byte ${at}`).toBe(false);
    }
    expect(accepts(key, signRaw(encode().with(-1, 0xbd)))).toBe(false);
  });

  it("refuses an encoding with its top bit set", () => {
    let encoded = encode();
    for (let seed = 0; encoded[0] !== 0; seed++) encoded = encode(undefined, noise(32, seed));
    expect(accepts(key, signRaw(encoded))).toBe(true);
    expect(accepts(key, signRaw(encoded.with(0, 0x80)))).toBe(false);
  });

  it("refuses numbers out of range and other lengths", () => {
    const zero = new Uint8Array(modulus.length);
    const bad = [zero, zero.with(-1, 1), modulus, pss(32).subarray(1), Uint8Array.of(0, ...pss(32)), new Uint8Array()];
    expect(bad.filter((signature) => accepts(key, signature))).toEqual([]);
  });
});

describe("ECDSA", () => {
  const order = p256.Point.Fn.ORDER;
  const digits = (number) => [...Buffer.from(number.toString(16).padStart(66, "0"), "hex")];
  const minimal = (number) => {
    const bytes = digits(number);
    while (bytes.length > 1 && bytes[0] === 0 && bytes[1] < 0x80) bytes.shift();
    return bytes;
  };
  const integer = (bytes) => [2, bytes.length, ...bytes];
  const sequence = (...body) => Uint8Array.of(0x30, body.length, ...body);
  const der = (r, s) => sequence(...integer(minimal(r)), ...integer(minimal(s)));
  function signatureWhere(test) {
    for (;;) {
      const signature = p256.Signature.fromBytes(sign("sha256", message, ec), "der");
      if (test(signature)) return signature;
    }
  }
  const { r, s } = signatureWhere((signature) => signature.r >> 255n === 1n);
  const [R, S] = [integer(minimal(r)), integer(minimal(s))];

  it("accepts a high and a low S, padding, and a short R", () => {
    const short = signatureWhere((signature) => signature.r >> 247n === 0n);
    const good = [der(r, s), der(r, order - s), Uint8Array.of(...der(r, s), 0, 0), der(short.r, short.s)];
    expect(good.map((signature) => accepts(ec, signature))).toEqual([true, true, true, true]);
  });

  it.each([
    ["nothing", new Uint8Array()],
    ["a tag alone", Uint8Array.of(0x30)],
    ["an empty sequence", sequence()],
    ["zeros", der(0n, 0n)],
    ["R equal to the order", der(order, s)],
    ["S equal to the order", der(r, order)],
    ["S plus the order", der(r, s + order)],
    ["a negative R", sequence(...integer(minimal(r).slice(1)), ...S)],
    ["a needless zero", sequence(...integer([0, ...minimal(r)]), ...S)],
    ["an empty integer", sequence(2, 0, ...S)],
    ["no S", sequence(...R)],
    ["a third number", sequence(...R, ...S, 2, 1, 1)],
    ["padding inside the sequence", sequence(...R, ...S, 0)],
    ["padding that is not zero", Uint8Array.of(...der(r, s), 1)],
    ["a long-form length", Uint8Array.of(0x30, 0x81, ...der(r, s).subarray(1))],
    ["bare R and S", Uint8Array.of(...digits(r).slice(1), ...digits(s).slice(1))],
  ])("refuses %s", (_, signature) => {
    expect(accepts(ec, signature)).toBe(false);
  });
});

describe("the payload descriptor", () => {
  it("reads back what was written", () => {
    fc.assert(
      fc.property(fc.string({ maxLength: 16 }), fc.uint8Array(), (engine, body) => {
        expect(parseDescriptor(encodePayload(engine, body))).toMatchObject({ engine, bodyLength: body.length });
      }),
      SEEDED,
    );
  });

  it("takes anything without its magic for machine code, and refuses another format", () => {
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 64, size: "max" }), (bytes) => parseDescriptor(bytes) === undefined),
      SEEDED,
    );
    expect(() => parseDescriptor(encodePayload("xs", noise(4)).with(4, 2))).toThrow("format 2");
  });
});
