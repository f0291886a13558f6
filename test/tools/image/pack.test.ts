import { createPublicKey } from "node:crypto";
import { existsSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { parseImage } from "../../../common/image.js";
import { bufferSource } from "../../../hal/byte-source.js";
import { decryptImage } from "../../../tools/image/encrypt.js";
import { generateKey } from "../../../tools/image/keys.js";
import { unpackImage } from "../../../tools/image/package.js";
import { DEVICE_KEY, release } from "../../sfw/unwrap/support.js";
import { KEY, makeImage } from "../../support/rig.js";
import { fail, inNewFolder, noise, pemOf, read, succeed } from "./support.js";

const [OLD, NEW] = ["1.0", "1.1"].map((version) => release(version, { size: 60_000 }));
const SECRET = Buffer.from("the recipe of the sauce, ".repeat(9));
const SIGN = "sign -k key.pem -v 1.2 -H 0x400 --pad-header -S 1M";
inNewFolder({
  "key.pem": pemOf(KEY),
  "other.pem": pemOf(generateKey("ed25519")),
  "device.pem": pemOf(DEVICE_KEY),
  "device.pub": pemOf(createPublicKey(DEVICE_KEY)),
  "old.bin": OLD,
  "new.bin": NEW,
  "app.bin": SECRET,
  "unlike.bin": makeImage("1.0", { payload: noise(9000, 5) }),
});
const infoOf = async (path) => JSON.parse((await succeed(`dumpinfo -f json ${path}`)).stdout);

it("compresses, and verify and dumpinfo see the image inside", async () => {
  expect((await succeed("pack -k key.pem new.bin out.bin")).stdout).toMatch(/1.1.0\+0, compressed; \d+ bytes, 5\d.\d%/);
  expect(unpackImage(read("out.bin"))).toEqual(NEW);
  expect(await succeed("verify -k key.pem out.bin")).toEqual(await succeed("verify -k key.pem new.bin"));
  expect((await infoOf("out.bin")).package).toEqual({ compression: "deflate, window 4096", image_size: NEW.length });
  await fail("verify -k other.pem out.bin", 1, "another key");
});

it("gives a chip with little RAM a small window", async () => {
  await succeed("pack -b evkmimxrt1010 new.bin out.bin");
  expect((await infoOf("out.bin")).package.compression).toBe("deflate, window 1024");
});

it("makes a delta, which names its base", async () => {
  await succeed("pack -k key.pem --from old.bin new.bin out.bin");
  expect(read("out.bin").length).toBeLessThan(1000);
  expect((await infoOf("out.bin")).package.base.version).toBe("1.0.0+0");
  expect(await succeed("verify -k key.pem --from old.bin out.bin")).toEqual(await succeed("verify -k key.pem new.bin"));
  expect((await succeed("verify -k key.pem out.bin")).stderr).toMatch(/only the delta itself.*1.0.0\+0 with --from/);
  await fail("verify --from unlike.bin out.bin", 1, /wrong base.*1.0.0/);
});

it("does not vouch for an unsigned delta without its base", async () => {
  expect((await succeed("pack --from old.bin new.bin out.bin")).stderr).toMatch("without --key");
  await fail("verify -k key.pem out.bin", 1, "not signed");
});

it("makes no delta that is larger than the whole", async () => {
  expect((await succeed("pack -k key.pem --from unlike.bin new.bin out.bin")).stderr).toMatch("no smaller");
  expect(unpackImage(read("out.bin"))).toEqual(NEW);
});

it("keeps a delta small when it is encrypted, by the configuration's keys", async () => {
  const config = { format: 1, signature: { key: "key.pem" }, deviceKey: "device.pem" };
  writeFileSync("xsboot.config.json", JSON.stringify(config));
  await succeed("pack --from old.bin new.bin out.bin");
  expect(read("out.bin").length).toBeLessThan(1100);
  expect(unpackImage(decryptImage(read("out.bin"), DEVICE_KEY), OLD)).toEqual(NEW);
  await succeed("verify --from old.bin out.bin");
  await succeed("pack --no-encrypt new.bin plain.bin");
  expect([(await infoOf("out.bin")).encryption, (await infoOf("plain.bin")).encryption]).toEqual([
    "AES-128",
    undefined,
  ]);
});

it.each(["128", "256"])("signs and encrypts with AES-%s, for the public half of a device's key", async (bits) => {
  await succeed(`${SIGN} -E device.pub --encrypt-keylen ${bits} --sig-out sig app.bin out.bin`);
  expect(Buffer.from(read("out.bin")).includes("sauce")).toBe(false);
  expect(Buffer.from(decryptImage(read("out.bin"), DEVICE_KEY)).includes(SECRET)).toBe(true);
  expect(parseImage(bufferSource(read("out.bin")))).toMatchObject({ flags: bits / 32, payloadSize: 240 });
  await succeed("verify -k key.pem --device-key device.pem out.bin");
  await fail("verify -k key.pem out.bin", 1, /encrypted.*private half/);
  await fail("verify --device-key key.pem out.bin", 1, "wrong device key");
  await succeed(`${SIGN} -E device.pub --encrypt-keylen ${bits} --clear app.bin clear.bin`);
  expect(await succeed("verify clear.bin")).toEqual(await succeed("verify --device-key device.pem out.bin"));
});

it("packs an encrypted image only with the key that opens it", async () => {
  await succeed(`${SIGN} -E device.pub app.bin secret.bin`);
  await fail("pack -E device.pub secret.bin out.bin", 1, /secret.bin.*private half/);
  await succeed("pack -k key.pem -E device.pem secret.bin out.bin");
  await succeed("verify -k key.pem --device-key device.pem out.bin");
});

it.each([
  ["pack new.bin new.bin", 2, "would replace a release"],
  ["pack --from old.bin new.bin old.bin", 2, "would replace a release"],
  ["pack new.bin key.pem", 1, "holds a key"],
  ["pack app.bin out.bin", 1, /app.bin: not a signed image/],
  ["pack --from new.bin old.bin out.bin", 1, "not newer"],
  ["pack -E other.pem new.bin out.bin", 1, "ECIES-P256"],
  [`${SIGN} --clear app.bin out.bin`, 2, "goes with --encrypt"],
  ["manifest -b evkmimxrt1060 -k other.pem -o out.bin", 1, "cannot verify Ed25519"],
  ["provision -b evkmimxrt1060 --device-key device.pub -o out.bin", 1, "private half"],
])("refuses %s", async (line, status, cause) => {
  await fail(line, status, cause);
  expect([existsSync("out.bin"), read("old.bin"), read("new.bin")]).toEqual([false, OLD, NEW]);
});

it("neither packs a package again, nor sends one or ciphertext through ISP", async () => {
  await succeed("pack new.bin packed.bin");
  await succeed(`${SIGN} -E device.pub app.bin secret.bin`);
  await fail("pack packed.bin out.bin", 1, "a package already");
  await fail("flash --port none packed.bin", 1, "only SFW unpacks");
  await fail("flash --port none secret.bin", 1, "--clear");
});

it("builds a simulated device with its key in factory.bin alone, and updates it", async () => {
  const build = "build -b evkmimxrt1060 --target sim -k key.pem --device-key device.pem";
  await succeed(`${build} -o one`);
  await succeed(`${build} -v 1.1 -o two`);
  const secret = Buffer.from(DEVICE_KEY.export({ format: "jwk" }).d, "base64url");
  const holdsKey = (path) => Buffer.from(read(path)).includes(secret);
  expect(["one/factory.bin", "one/newapp.bin"].map(holdsKey)).toEqual([true, false]);
  await succeed("pack -k key.pem -E device.pub --from one/newapp.bin two/newapp.bin newapp.bin");
  const { stdout } = await succeed("sim -b evkmimxrt1060 -k key.pem --from one/factory.bin --udisk . --boots 2 --json");
  expect(stdout).toContain('"confirmed"');
});
