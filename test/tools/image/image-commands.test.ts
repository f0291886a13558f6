import { createPublicKey } from "node:crypto";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { checkHash } from "../../../tools/image/check.js";
import { readFirmwareFile } from "../../../tools/image/firmware-file.js";
import { encodeIntelHex } from "../../../tools/image/intel-hex.js";
import { KEY_TYPES } from "../../../tools/image/keys.js";
import { CORPUS, corpus, describeWith, runTool, tool } from "../../support/needs.js";
import { fail, inNewFolder, makeKeys, noise, pemOf, read, run, succeed } from "./support.js";

const keys = makeKeys();
const app = noise(3001);
const LAYOUT = "-v 1.2.3+4 -H 0x400 --pad-header -S 0x8000";
const SIGN = `sign -k ecdsa-p256 ${LAYOUT}`;
const MAGIC = "77c295f360d2ef7f3552500f2cb67980";
const hexOf = (bytes) => Buffer.from(bytes).toString("hex");
const info = async (path) => JSON.parse((await succeed(`dumpinfo -f json ${path}`)).stdout);

inNewFolder({
  ...Object.fromEntries(KEY_TYPES.map((type) => [type, pemOf(keys[type])])),
  "public.pem": pemOf(createPublicKey(keys["ecdsa-p256"])),
  "app.bin": app,
  "app.hex": encodeIntelHex({ address: 0x60100400, bytes: app }),
  "context.bin": noise(256, 2),
});

it.each(["keygen", "getpub", "sign", "create", "verify", "dumpinfo"])("%s --help has an example", async (name) => {
  expect((await succeed(`${name} --help`)).stdout).toContain(`Example:\n  xsboot ${name} `);
});

describe("sign", () => {
  it("takes the guide's command line", async () => {
    const flags = "--align 4 --version 1.1 --header-size 0x400 --pad-header --slot-size 0x100000 --max-sectors 32";
    expect(await run(`sign --key rsa-2048 ${flags} app.bin app1.bin`)).toEqual({ status: 0, stdout: "", stderr: "" });
    expect((await succeed("verify -k public.pem -k rsa-2048 app1.bin")).stdout).toContain("Image version: 1.1.0+0\n");
    expect(read("app1.bin").subarray(0x400, 0x400 + app.length)).toEqual(app);
    await fail("verify -k public.pem app1.bin", 1, "another key");
  });

  it("warns of an image without a signature, which passes only the hash check", async () => {
    expect((await succeed(`sign ${LAYOUT} app.bin out.bin`)).stderr).toContain("no signature");
    expect((await succeed("verify out.bin")).stderr).toContain("only the hash");
    await fail("verify -k public.pem out.bin", 1, "unsigned");
  });

  it("uses the room that the input has for the header", async () => {
    writeFileSync("roomy.bin", Buffer.concat([Buffer.alloc(0x400), app]));
    await succeed(`create ${LAYOUT} app.bin a.bin`);
    await succeed(`create ${LAYOUT.replace("--pad-header", "")} roomy.bin b.bin`);
    expect(read("b.bin")).toEqual(read("a.bin"));
    expect((await succeed(`create ${LAYOUT} roomy.bin c.bin`)).stderr).toContain("leave out --pad-header");
  });

  it.each([
    ["--pad", "ff"],
    ["--test", "ff"],
    ["--confirm", "01"],
  ])("%s fills the slot and writes the trailer", async (flag, imageOk) => {
    await succeed(`${SIGN} ${flag} app.bin out.bin`);
    const slot = read("out.bin");
    const { size } = checkHash(slot);
    expect(hexOf(slot.subarray(size))).toBe(`${"ff".repeat(0x8000 - size - 24)}${imageOk}${"ff".repeat(7)}${MAGIC}`);
    expect((await info("out.bin")).trailer).toEqual({ magic: MAGIC, image_ok: Number(`0x${imageOk}`), copy_done: 255 });
  });

  it("writes HEX with the header below the program", async () => {
    await succeed(`create ${LAYOUT} --confirm app.bin out.bin`);
    await succeed(`create ${LAYOUT} --confirm app.hex out.hex`);
    expect(readFirmwareFile("out.hex")).toEqual({ address: 0x60100000, bytes: read("out.bin") });
    await succeed(`${SIGN} -x 0x60200000 app.hex moved.HEX`);
    expect(readFirmwareFile("moved.HEX").address).toBe(0x60200000);
    await succeed("verify -k public.pem moved.HEX");
  });

  it("signs the counter, dependencies and custom TLVs", async () => {
    const flags = "-s auto -d (1,2.3.4+5) --custom-tlv=0xa1 0x00ff --custom-tlv-file 0xfffe context.bin";
    await succeed(`${SIGN} ${flags} app.bin out.bin --custom-tlv 0xa0`, "-a b");
    const report = await info("out.bin");
    expect(report.security_counter).toBe(0x01020003);
    expect(report.tlv_area.tlvs_prot.map(({ type, data }) => [type, data])).toEqual([
      [0x50, "03000201"],
      [0x40, "010000000203040005000000"],
      [0xa1, "00ff"],
      [0xa0, "2d612062"],
      [0xfffe, hexOf(read("context.bin"))],
    ]);
  });

  it("takes imgtool's other flags", async () => {
    const harmless = "-e little --sha 256 --compression disabled --max-align 8 --overwrite-only";
    await succeed(`${SIGN} ${harmless} --pad-sig --public-key-format full -F 0x60100000 app.bin out.bin`);
    const { header, tlv_area } = await info("out.bin");
    expect(header).toMatchObject({ load_addr: 0x60100000, flags: 0x100 });
    expect(tlv_area.tlvs.map(({ type_name, len }) => `${type_name} ${len}`)).toEqual([
      "SHA256 32",
      "PUBKEY 91",
      "ECDSASIG 72",
    ]);
  });

  it("fits the slot to the byte", async () => {
    const size = 0x400 + app.length + 40 + 3 * 32 * 4 + 32;
    const line = (slot) => `create ${LAYOUT} --align 4 -M 32 -S ${slot} app.bin out.bin`;
    await fail(line(size - 1), 1, "exceed the slot");
    expect((await succeed(line(size))).stderr).toContain("last sector");
  });

  it.each([
    ["--compression lzma2", 1, "does not decompress"],
    ["-e big", 1, "little-endian"],
    ["--sha 512", 1, "SHA-256 only"],
    ["-L 0x20000000", 1, "in place"],
    ["--non-bootable", 1, "must boot"],
    ["--pad --align 16", 1, "aligned to 8"],
    ["--confirm --max-align 32", 1, "aligned to 8"],
    ["--pad -R 0", 1, "erases to 0xff"],
    ["--pad -S 0", 1, "do not fit"],
    ["-k public.pem", 1, "public key cannot sign"],
    ["-k missing", 1, "cannot read the key missing"],
    ["--key-info context.bin -H 0x1ff", 1, "end at 0x200"],
    ["--key-info rsa-2048", 1, "is a key"],
    ["--sig-out nowhere/sig", 1, "cannot write nowhere/sig"],
    ["--sig-out .", 1, "cannot write ."],
    ["-v 1.256", 2, "does not fit"],
    ["-v r1.2", 2, "not a version"],
    ["-H 31", 2, "from 32"],
    ["-H 0400", 2, "decimal or with 0x"],
    ["-s 0x100000000", 2, "0xffffffff"],
    ["--test --confirm", 2, "cannot be used with"],
    ["--custom-tlv 0x50 x", 2, "from 160"],
    ["--custom-tlv 0xa0 0x123", 2, "two hex digits"],
    ["--custom-tlv 0xa0 a --custom-tlv 160 b", 2, "given twice"],
    ["-d (1,1.0),2", 2, "Write it like"],
    ["--sig-out ./out.bin", 2, "names the image"],
    ["--fix-sig-pubkey public.pem", 2, "needs --fix-sig"],
  ])("refuses %s and keeps the earlier output", async (flags, status, message) => {
    writeFileSync("out.bin", "earlier");
    const before = readdirSync(".");
    await fail(`${SIGN} ${flags} app.bin out.bin`, status, message);
    expect([readFileSync("out.bin", "utf8"), readdirSync(".")]).toEqual(["earlier", before]);
  });

  it("refuses a key whose halves do not match", async () => {
    const der = keys["ecdsa-p256"].export({ format: "der", type: "sec1" });
    writeFileSync("damaged", der.with(20, der[20] ^ 1));
    await fail(`${SIGN} -k damaged app.bin out.bin`, 1, "key is damaged");
  });

  it("refuses inputs and outputs that cannot be meant", async () => {
    await succeed(`${SIGN} app.bin image.bin`);
    await fail(`${SIGN} image.bin out.bin`, 1, "an image already");
    await fail(`${SIGN} rsa-2048 out.bin`, 1, "is a key");
    await fail(`${SIGN.replace("--pad-header", "")} app.bin out.bin`, 1, "add --pad-header");
    await fail(`${SIGN} app.bin out.hex`, 2, "--hex-addr");
    await fail(`${SIGN} app.hex out.srec`, 2, "only read");
    await fail("sign app.bin out.bin", 2, "required option");
  });
});

it("dumpinfo writes for people, and YAML to a file", async () => {
  await succeed(`${SIGN} -s 12 app.bin out.bin`);
  const { stdout } = await succeed("dumpinfo out.bin");
  expect(stdout).toContain("  hdr_size: 0x400\n");
  expect(stdout).toContain("  version: 1.2.3+4\nsecurity_counter: 12\n");
  await succeed("dumpinfo -s -o info out.bin");
  expect(readFileSync("info", "utf8")).toContain('    - type: 80\n      type_name: "SEC_CNT"\n');
  await fail("dumpinfo app.bin", 1, "no MCUboot header");
});

describeWith([tool("openssl")], "with OpenSSL", () => {
  const openssl = (line, type) => {
    const pss = type.startsWith("rsa") ? " -pkeyopt rsa_padding_mode:pss -pkeyopt rsa_pss_saltlen:32" : "";
    const input = type === "ed25519" ? "-rawin" : `-pkeyopt digest:sha256${pss}`;
    return runTool("openssl", `pkeyutl ${line} -inkey ${type} -in digest ${input}`.split(" "));
  };

  it.each(KEY_TYPES)("it verifies our %s signature", async (type) => {
    await succeed(`sign -k ${type} ${LAYOUT} -s 5 --sig-out sig.b64 app.bin out.bin`);
    const signature = Buffer.from(readFileSync("sig.b64", "utf8"), "base64");
    expect(readFileSync("out.bin").subarray(-signature.length)).toEqual(signature);
    writeFileSync("sig", signature);
    writeFileSync("signed", read("out.bin").subarray(0, 0x400 + app.length + 12));
    runTool("openssl", ["dgst", "-sha256", "-binary", "-out", "digest", "signed"]);
    expect(openssl("-verify -sigfile sig", type)).toContain("Verified Successfully");
    await succeed(`sign ${LAYOUT} -s 5 --vector-to-sign payload app.bin vector`);
    expect(read("vector")).toEqual(read("signed"));
  });

  it.each(KEY_TYPES)("it is the external signer, with %s", async (type) => {
    await succeed(`getpub -k ${type} -o signer.pem`);
    await succeed(`sign ${LAYOUT} --vector-to-sign digest app.bin digest`);
    openssl("-sign -out sig", type);
    runTool("openssl", ["base64", "-in", "sig", "-out", "sig.b64"]);
    const line = (file, flags = "") =>
      `sign ${LAYOUT} ${flags} --fix-sig ${file} --fix-sig-pubkey signer.pem app.bin out.bin`;
    await fail(line("sig", "-v 2"), 1, "does not match this image");
    expect(existsSync("out.bin")).toBe(false);
    for (const file of ["sig", "sig.b64"]) {
      await succeed(line(file));
      await succeed("verify -k signer.pem out.bin");
    }
  });
});

describeWith([corpus()], "images of the two imgtools", () => {
  const folder = join(CORPUS, "images");
  const cases = JSON.parse(readFileSync(join(folder, "expected.json"), "utf8"));

  it("each has a verdict", () => {
    const images = readdirSync(folder).filter((name) => name.endsWith(".bin"));
    expect(cases.map(({ file }) => file).sort()).toEqual(images.sort());
  });

  it.each(cases)("verify: $file", async ({ file, key, valid, version }) => {
    const { status, stdout, stderr } = await run("verify -k", join(folder, key), join(folder, file));
    expect(status).toBe(valid ? 0 : 1);
    if (valid) expect(stdout).toContain(`Image version: ${version}\n`);
    else expect(stderr).toMatch(/unsigned|untrusted|hash mismatch|bad signature|truncated/);
  });

  it.each(cases.filter(({ valid }) => valid))("sign remakes $file, byte for byte", async ({ file, key, version }) => {
    const original = read(join(folder, file));
    const { headerSize, payloadSize, securityCounter, tlvs } = checkHash(original);
    writeFileSync("payload", original.subarray(headerSize, headerSize + payloadSize));
    writeFileSync("context", original.subarray(0x100, 0x300));
    writeFileSync("sig", original.subarray(tlvs.at(-1).offset));
    const flags = [
      file.startsWith("mcuboot") ? "-R 0xff" : "",
      file.includes("key-info") ? "--key-info context" : "",
      securityCounter ? `-s ${securityCounter}` : "",
    ].join(" ");
    const line = `sign ${LAYOUT} -S 0x100000 -v ${version} ${flags} payload out.bin --fix-sig sig --fix-sig-pubkey`;
    await succeed(line, join(folder, key));
    expect(read("out.bin")).toEqual(original);
  });
});
