import { createPublicKey, sign } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { checkSignature } from "../../../tools/image/check.js";
import { generateKey } from "../../../tools/image/keys.js";
import { parseVersion, signedBytes, signImage } from "../../../tools/image/sign.js";
import { delegate, signData } from "../../../tools/image/signer.js";
import { scratchFolder, xsboot } from "../../support/cli.js";
import { stockKey } from "../secure/support.js";

const folder = scratchFolder();
const KEYS = {
  p256: generateKey("ecdsa-p256"),
  ed25519: generateKey("ed25519"),
  rsa: await stockKey("rsa-2048", "maker-0"),
};
const [PAYLOAD, version] = [Buffer.alloc(64, 1), parseVersion("1.0")];
const SIGNED = signedBytes(PAYLOAD, { version });

function signThrough(command, key = KEYS.p256, name = "release") {
  return signImage(PAYLOAD, { version, key: delegate(createPublicKey(key), { command, folder }, name) });
}

function answering(answer, key) {
  writeFileSync(join(folder, "answer"), answer);
  return signThrough("cat answer", key);
}

describe("a signer's answer", () => {
  const raw = sign("sha256", SIGNED, { key: KEYS.p256, dsaEncoding: "ieee-p1363" });
  const answers = [
    ...Object.entries(KEYS).map(([name, key]) => [name, key, signData(SIGNED, key, "pss")]),
    ["r and s", KEYS.p256, raw],
  ];

  it.each(answers)("is taken as bytes, base64 or hex: %s", (_name, key, signature) => {
    for (const answer of [signature, `${signature.toString("base64")}\r\n`, `${signature.toString("hex")}\n`])
      expect(checkSignature(answering(answer, key), [key]).version).toEqual(version);
  });

  it("may have an r or an s that is short, or whose top bit is set", () => {
    for (const isWanted of [(rs) => rs[0] === 0, (rs) => rs[32] === 0, (rs) => rs[0] & rs[32] & 0x80]) {
      let rs = raw;
      while (!isWanted(rs)) rs = sign("sha256", SIGNED, { key: KEYS.p256, dsaEncoding: "ieee-p1363" });
      expect(checkSignature(answering(rs), [KEYS.p256]).version).toEqual(version);
    }
  });

  it.each([
    ["nothing", KEYS.p256, ""],
    ["another key's", KEYS.p256, sign("sha256", SIGNED, generateKey("ecdsa-p256"))],
    ["of other data", KEYS.ed25519, signData(PAYLOAD, KEYS.ed25519, "pss")],
    ["in the wrong padding", KEYS.rsa, signData(SIGNED, KEYS.rsa, "pkcs1")],
    ["a log", KEYS.rsa, "Using slot 0\n"],
  ])("is refused if it is %s", (_name, key, answer) => {
    expect(() => answering(answer, key)).toThrow("no signature by release");
  });

  it("is refused if the command fails, or does not stop talking", () => {
    expect(() => signThrough("exit 3")).toThrow("status 3");
    expect(() => signThrough("head -c 100000 /dev/zero")).toThrow("far more than a signature");
  });
});

it("gives the signer the digest, and a name that stays text", () => {
  const command = 'cat >digest; printf %s "$XSBOOT_SIGN_ALGORITHM $XSBOOT_SIGN_DIGEST $XSBOOT_SIGN_KEY" >request';
  expect(() => signThrough(command, KEYS.rsa, "$(touch run)")).toThrow("0 bytes");
  const digest = Buffer.from(checkSignature(signImage(PAYLOAD, { version, key: KEYS.rsa }), [KEYS.rsa]).digest);
  expect(readFileSync(join(folder, "digest"))).toEqual(digest);
  expect(readFileSync(join(folder, "request"), "utf8")).toBe(`rsa-pss ${digest.toString("hex")} $(touch run)`);
  expect(existsSync(join(folder, "run"))).toBe(false);
});

it("runs the configuration's signer in its folder, and writes nothing if that fails", () => {
  const cwd = join(folder, "src");
  mkdirSync(cwd);
  const config = { format: 1, version: "1.0", signer: "cat answer", signature: { key: "release.pub.pem" } };
  writeFileSync(join(folder, "xsboot.config.json"), JSON.stringify(config));
  writeFileSync(join(folder, "release.pub.pem"), createPublicKey(KEYS.p256).export({ type: "spki", format: "pem" }));
  writeFileSync(join(folder, "answer"), signData(SIGNED, KEYS.p256, "pss"));
  writeFileSync(join(cwd, "in.bin"), PAYLOAD);
  const { status, stderr } = xsboot("sign -S 1M -v 1.1 in.bin out.bin".split(" "), { cwd });
  expect([status, stderr, existsSync(join(cwd, "out.bin"))]).toEqual([
    1,
    expect.stringContaining("by release:"),
    false,
  ]);
  expect(xsboot("sign -S 1M in.bin out.bin".split(" "), { cwd }).status).toBe(0);
  checkSignature(readFileSync(join(cwd, "out.bin")), [KEYS.p256]);
});
