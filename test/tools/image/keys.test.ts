import { createPublicKey, generateKeyPairSync } from "node:crypto";
import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { isKeyFile, PasswordNeeded, parseKey } from "../../../tools/image/key-format.js";
import { generateKey, loadKey, trustedKeyOf } from "../../../tools/image/keys.js";
import { describeWith, runTool, tool } from "../../support/needs.js";
import { damagedFile, inNewFolder, noise, pemOf, SEEDED, unlessRefused } from "./support.js";

const rsa = generateKey("rsa-2048");
const ec = generateKey("ecdsa-p256");
const LOCK = { cipher: "aes-256-cbc", passphrase: "pässword " };

const forms = [
  ...["pem", "der"].flatMap((format) => [
    [rsa, { format, type: "pkcs1" }],
    [rsa, { format, type: "pkcs8" }],
    [rsa, { format, type: "pkcs8", ...LOCK }],
    [ec, { format, type: "sec1" }],
    [ec, { format, type: "pkcs8" }],
    [ec, { format, type: "pkcs8", ...LOCK }],
    [createPublicKey(rsa), { format, type: "pkcs1" }],
    [createPublicKey(rsa), { format, type: "spki" }],
    [createPublicKey(ec), { format, type: "spki" }],
  ]),
  [rsa, { format: "pem", type: "pkcs1", ...LOCK }],
  [ec, { format: "pem", type: "sec1", ...LOCK }],
].map(([key, form]) => ({
  name: `${key.type} ${key.asymmetricKeyType} ${form.type} ${form.format} ${form.cipher ?? "plain"}`,
  key,
  file: Buffer.from(key.export(form)),
  ...form,
}));

const SAVED_AS = {
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16LE": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "UTF-16 without a mark": (text) => Buffer.from(text, "utf16le"),
  "a closing NUL": (text) => `${text}\0`,
  indented: (text) => text.replace(/^/gm, "    "),
  "one line": (text) => text.replaceAll("\n", " "),
  "a JSON string": (text) => JSON.stringify(text),
  "text around it": (text) => `0 is our first key\n${text}\nkeep it safe`,
};

inNewFolder({ "rsa.pem": pemOf(rsa), "ec.pem": pemOf(ec) });

describe.each(forms)("$name", ({ key, file, format, passphrase }) => {
  it("is read, and is known for a key", () => {
    const files = format === "pem" ? Object.entries(SAVED_AS) : [];
    for (const [name, save] of [["as it is", () => file], ...files]) {
      const bytes = Buffer.from(save(file.toString()));
      expect(parseKey(bytes, passphrase).equals(key), name).toBe(true);
      expect(isKeyFile(bytes), name).toBe(true);
    }
  });

  if (passphrase) {
    it("needs the right password", () => {
      expect(() => parseKey(file)).toThrow(PasswordNeeded);
      for (const wrong of ["other", ""]) expect(() => parseKey(file, wrong)).toThrow("password is wrong");
    });
  }
});

it("ends in a key or a Refusal, whatever the damage", () => {
  const plain = forms.filter(({ cipher }) => !cipher);
  fc.assert(
    fc.property(damagedFile(plain.map(({ file }) => file)), (damaged) => {
      const key = unlessRefused(() => trustedKeyOf(parseKey(damaged)));
      expect(key?.hash.length ?? 32).toBe(32);
    }),
    { ...SEEDED, numRuns: 1000 },
  );
});

it("finds no key in arbitrary bytes, nor in firmware that embeds one", () => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => !isKeyFile(bytes) && !unlessRefused(() => parseKey(bytes))),
    SEEDED,
  );
  expect(isKeyFile(Buffer.concat([noise(500), Buffer.from(pemOf(ec))]))).toBe(false);
});

it("takes the private key from a file that also has the public one", () => {
  expect(parseKey(Buffer.from(pemOf(createPublicKey(ec)) + pemOf(ec))).equals(ec)).toBe(true);
});

const withExponent = (e) =>
  createPublicKey({ format: "jwk", key: { ...createPublicKey(rsa).export({ format: "jwk" }), e } });

it.each([
  ["holds 2 keys", () => pemOf(rsa) + pemOf(ec)],
  ["cut short", () => pemOf(rsa).slice(0, 500)],
  ["block is damaged", () => pemOf(rsa).replace(/\n.*\n/, "\n")],
  ["certificate", () => "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n"],
  ["OpenSSH", () => "ssh-rsa AAAA"],
  ["no PEM or DER key", () => ""],
  ["valid key|no PEM", () => Buffer.from("3019301306072a8648ce3d020106082a8648ce3d03010703020000", "hex")], // infinity
  ["valid key|no PEM", () => Buffer.from(`30310201010420${"00".repeat(32)}a00a06082a8648ce3d030107`, "hex")], // zero
  ["larger than", () => noise(70_000)],
  ["type is ed448", () => pemOf(generateKeyPairSync("ed448").privateKey)],
  ["type is ec-secp256k1", () => pemOf(generateKeyPairSync("ec", { namedCurve: "secp256k1" }).privateKey)],
  ["type is rsa-1024", () => pemOf(generateKeyPairSync("rsa", { modulusLength: 1024 }).privateKey)],
  ["exponent", () => pemOf(withExponent("AQ"))],
  ["exponent", () => pemOf(withExponent("AQAAAAE"))],
])("names the file and the cause: %s", async (cause, contents) => {
  writeFileSync("bad.pem", contents());
  await expect(loadKey("bad.pem")).rejects.toThrow(new RegExp(`bad.pem: .*(${cause})`));
});

describeWith([tool("openssl")], "keys as OpenSSL writes them", () => {
  it.each(
    [
      [ec, "ec -in ec.pem -conv_form compressed"],
      [ec, "ec -in ec.pem -conv_form compressed -pubout"],
      [ec, "ec -in ec.pem -conv_form compressed -pubout -outform DER"],
      [ec, "ec -in ec.pem -param_enc explicit"],
      [ec, "ec -in ec.pem -no_public"],
      [ec, "ec -in ec.pem -text"],
      [ec, "ec -in ec.pem -des3 -passout pass:secret"],
      [rsa, "rsa -in rsa.pem -RSAPublicKey_out -outform DER"],
      [rsa, "pkcs8 -topk8 -in rsa.pem -scrypt -passout pass:secret"],
      [rsa, "pkcs8 -topk8 -in rsa.pem -v1 PBE-SHA1-3DES -outform DER -passout pass:secret"],
    ].map(([key, line]) => ({ key, line })),
  )("$line", async ({ key, line }) => {
    vi.stubEnv("XSBOOT_KEY_PASSWORD", "secret");
    runTool("openssl", [...line.split(" "), "-out", "key"]);
    expect(trustedKeyOf(await loadKey("key"))).toEqual(trustedKeyOf(key));
  });

  it("skips an EC PARAMETERS block", async () => {
    runTool("openssl", ["ecparam", "-name", "prime256v1", "-genkey", "-out", "key"]);
    expect(pemOf(createPublicKey(await loadKey("key")))).toBe(runTool("openssl", ["pkey", "-in", "key", "-pubout"]));
  });
});
