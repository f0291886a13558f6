// Commands say what is so.
import { createPublicKey } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { targetOf } from "../../../boards/identity.js";
import { encodeInfo } from "../../../common/info-block.js";
import { isKeyFile, parseKey } from "../../../tools/image/key-format.js";
import { generateKey, trustedKeyOf } from "../../../tools/image/keys.js";
import { withTarget } from "../../../tools/image/target.js";
import { CORPUS, corpus, describeWith, runTool, tool } from "../../support/needs.js";
import { boardNamed, KEY, makeImage, REMAP_BOARD, Rig } from "../../support/rig.js";
import { fail, inNewFolder, noise, pemOf, succeed } from "./support.js";

const SIGN = "sign -k key.pem -v v1.2.3 -H 1K --pad-header -S 512K";
const vectors = (reset) => Buffer.concat([new Uint8Array(Uint32Array.of(0x20020000, reset).buffer), noise(4000)]);
const infoOf = (more) => encodeInfo({ engine: "xs13.3-arm.1", mode: "remap", keys: [trustedKeyOf(KEY)], ...more });
const dumpinfo = async (name) => JSON.parse((await succeed(`dumpinfo -f json ${name}`)).stdout);

inNewFolder({ "key.pem": pemOf(KEY), "other.pem": pemOf(generateKey("ecdsa-p256")), "app.bin": vectors(0x60100801) });

describe.each([KEY, generateKey("rsa-2048")])("a key from a key service, $asymmetricKeyType", (key) => {
  const publicKey = createPublicKey(key);
  const jwk = publicKey.export({ format: "jwk" });
  const base64 = publicKey.export({ format: "der", type: "spki" }).toString("base64");
  it.each([
    ["a JWK", JSON.stringify({ ...jwk, kid: "1", use: "sig" }, null, 2), publicKey],
    ["a private JWK", JSON.stringify(key.export({ format: "jwk" })), key],
    ["a JWK in a fence", `\`\`\`json\n${JSON.stringify(jwk)}\n\`\`\`\n`, publicKey],
    ["a JWK set", JSON.stringify({ keys: [jwk] }), publicKey],
    ["Azure's answer", JSON.stringify({ key: { ...jwk, kty: `${jwk.kty}-HSM`, d: null } }), publicKey],
    ["AWS's answer", JSON.stringify({ KeyId: "arn", PublicKey: base64 }), publicKey],
    ["Google's answer", JSON.stringify({ pem: pemOf(publicKey), algorithm: "X" }), publicKey],
    ["bare base64", `${base64}\r\n`, publicKey],
    ["base64 in lines and quotes", `"${base64.replace(/.{64}/g, "$&\n")}"`, publicKey],
  ])("as %s", (_form, text, expected) => {
    for (const bytes of [Buffer.from(text), Buffer.from(`\ufeff${text}`, "utf16le")]) {
      expect([parseKey(bytes).equals(expected), isKeyFile(bytes)]).toEqual([true, true]);
    }
  });

  it("is refused in a set of several, and when it is cut short", () => {
    expect(() => parseKey(Buffer.from(JSON.stringify({ keys: [jwk, jwk] })))).toThrow("holds 2 keys");
    expect(() => parseKey(Buffer.from(JSON.stringify(jwk).slice(0, -9)))).toThrow("not valid JSON");
  });
});

describeWith([tool("openssl")], "OpenSSL's files", () => {
  const certify = (form) =>
    runTool("openssl", `req -x509 -key key.pem -subj /CN=a -outform ${form} -out cert`.split(" "));
  it.each(["PEM", "DER"])("a %s certificate stands for its key", async (form) => {
    certify(form);
    await succeed(`${SIGN} app.bin out.bin`);
    await succeed("verify -k cert out.bin");
  });

  it("a .pfx is named", async () => {
    certify("PEM");
    runTool("openssl", "pkcs12 -export -inkey key.pem -in cert -passout pass:x -out key.pfx".split(" "));
    await fail("getpub -k key.pfx", 1, /PKCS #12 .*openssl pkcs12/);
  });
});

it("says what to do about a missing key", () => fail("getpub -k lost.pem", 1, /no such file.*xsboot keygen/));

describe("sign", () => {
  it("takes v1.2.3 and sizes with a unit", async () => {
    expect((await succeed(`${SIGN} --pad app.bin out.bin`)).stderr).toBe("");
    expect((await dumpinfo("out.bin")).header).toMatchObject({ version: "1.2.3+0", hdr_size: 1024 });
    expect(readFileSync("out.bin")).toHaveLength(512 * 1024);
  });

  it.each([
    ["it is SBL", Buffer.concat([Buffer.alloc(0x2400, 0xff), infoOf()]), ""],
    ["boot header", Buffer.concat([Buffer.from("FCFB"), noise(4000)]), ""],
    ["linked for the start of the flash", vectors(0x60002401), ""],
    ["link it for 0x70100400", vectors(0x60100801), "-b evkmimxrt1064"],
  ])("warns of a program that cannot start: %s", async (cause, program, flags) => {
    writeFileSync("bad.bin", program);
    expect((await succeed(`${SIGN} ${flags} bad.bin out.bin`)).stderr).toMatch(
      new RegExp(`bad.bin cannot start: .*${cause}`),
    );
  });

  it("names the board, the product and the stepping stone of a C program", async () => {
    await succeed(`${SIGN} -b evkmimxrt1060 --mode swap --vid example.com --cid kettle -d (0,1.1) app.bin out.bin`);
    const { target, tlv_area } = await dumpinfo("out.bin");
    // The UUID is RFC 9562's for that name.
    expect(target).toMatchObject({
      board: "evkmimxrt1060",
      mode: "swap",
      needs: "1.1.0+0",
      vid: "cfbff0d1-9375-5685-968c-48ce8b15ae17",
    });
    expect(tlv_area.tlvs_prot.map(({ type_name }) => type_name)).toEqual(["DEPENDENCY", "UUID_VID", "UUID_CID"]);
    await fail(`${SIGN} --cid kettle app.bin out.bin`, 1, /needs a vendor ID/);
  });

  it("keeps what a build has put in the program", async () => {
    writeFileSync("sfw.bin", withTarget(noise(999), targetOf(boardNamed("evkmimxrt1020"), "swap")));
    expect((await succeed(`${SIGN} -b evkmimxrt1060 sfw.bin out.bin`)).stderr).toContain("wrong board");
    expect((await dumpinfo("out.bin")).target.board).toBe("evkmimxrt1020");
  });
});

describe("an encrypted image", () => {
  it("is called intact, until it is damaged", async () => {
    await succeed(`${SIGN} app.bin plain.bin`);
    await succeed("secure kek -b evkmimxrt1060 -o kek.bin");
    await succeed("secure encrypt -b evkmimxrt1060 --kek kek.bin -k key.pem plain.bin out.bin");
    await fail("verify -k key.pem out.bin", 1, /encrypted image: it is intact.*--kek/);
    const image = readFileSync("out.bin");
    expect(new Rig(REMAP_BOARD).put(1, makeImage("1.0")).stage(image).run().reasons[0]).toContain("it is intact");
    writeFileSync("out.bin", image.fill(0, 0x800, 0x810));
    await fail("verify -k key.pem out.bin", 1, /damaged or changed/);
  });

  describeWith([corpus()], "of MCUboot's imgtool", () => {
    it("is called so", () => fail(`verify ${join(CORPUS, "options/encrypted.bin")}`, 1, /encrypted.*device's key/));
  });
});

it("inspect judges a dump by the keys, the mode and the map of its own SBL", async () => {
  const map = { ...REMAP_BOARD.map, slot1: 0x80000, sbl: { offset: 0, size: 0x7f000 } };
  const { array } = new Rig({ ...REMAP_BOARD, map }).put(1, makeImage("1.0"));
  array.load(0x2400, infoOf({ mode: "swap", map }));
  writeFileSync("dump.bin", array.dump(0, array.usedSize));
  writeFileSync(
    "xsboot.config.json",
    JSON.stringify({ format: 1, board: "evkmimxrt1060", signature: { key: "other.pem" } }),
  );
  const { mode, nextBoot, trustedKeys } = JSON.parse((await succeed("inspect dump.bin --json")).stdout);
  expect([mode, nextBoot[0].version, trustedKeys.length]).toEqual(["swap", "1.0.0+0", 1]);
});

describe("a configuration", () => {
  const configure = (more) =>
    writeFileSync(
      "xsboot.config.json",
      `{ "format": 1, "board": "evkmimxrt1060", "target": "sim", "out": "out", ${more} }`,
    );

  it("keeps its spare keys under build --key, and the build lists them", async () => {
    configure('"signature": { "key": "gone.pem", "trustedKeys": ["other.pem", "key.pem"] }');
    const { stdout } = await succeed("build --key key.pem");
    expect(stdout.match(/SBL trusts .*?\w+\.pem/g)).toEqual([
      expect.stringContaining("key.pem"),
      expect.stringContaining("other.pem"),
    ]);
  });

  it("takes v1.2.3 and 512K, and names its product in the image", async () => {
    configure('"version": "v1.2.3", "map": { "slotSize": "512K" }, "product": { "vid": "example.com" }');
    await succeed("build --key key.pem");
    const { header, target } = await dumpinfo("out/newapp.bin");
    expect([header.version, target.map, target.vid]).toEqual([
      "1.2.3+0",
      expect.stringContaining("slots of 0x80000"),
      expect.stringContaining("cfbff0d1"),
    ]);
  });

  it.each(["keys\\new.pem", "C:\\keys\\a.pem"])("explains the backslash in %s", async (path) => {
    configure(`"signature": { "key": "${path}" }`);
    await fail("build", 1, /write paths with \//);
  });
});
