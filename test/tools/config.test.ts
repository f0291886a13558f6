import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { packagePath } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { configuredFlags } from "../../tools/cli/config-flags.js";
import { loadProject } from "../../tools/config/project.js";
import { configJsonSchema } from "../../tools/config/schema.js";
import { scratchFolder } from "../support/cli.js";

const scratch = scratchFolder();
const PATH = join(scratch, "xsboot.config.json");
const textOf = (options) => JSON.stringify({ format: 1, board: "evkmimxrt1060", ...options }, undefined, 1);
const load = (options) => loadProject(PATH, textOf(options));
const AWS = { vendor: "aws", host: "a.example", ca: ["ca.pem"], thing: "t", certificate: "c", key: "k", signer: "s" };
const FULL = {
  ...{ target: "arm", mode: "swap", version: "1.2.3", sources: ["sd"], cloud: AWS, signature: { key: "key.pem" } },
  isp: { timeout: 0.5, links: ["usb"], read: false },
  secureBoot: { keys: "rom", root: 2 },
  encryptedXip: { enabled: true, kek: "kek.txt", aesMode: "ecb" },
  map: { slotSize: "0x80000" },
};

it("ships the schema that `npm run schema` writes", () => {
  expect(JSON.parse(readFileSync(packagePath("xsboot.schema.json"), "utf8"))).toEqual(configJsonSchema());
});

it.each([
  [{ format: 2 }, "newer xsboot"],
  [{ isp: { timout: 1 } }, "there is no option isp.timout"],
  [{ isp: { timeout: 61 } }, "isp.timeout"],
  [{ board: "uno" }, "one of evkmimxrt1010"],
  [{ map: { slot2: "0x180000" } }, "overlap"],
  [{ map: { slot2: "0x200100" } }, /sector|align/],
  [{ board: "evkmimxrt1020", mode: "remap" }, "remap"],
  [{ board: "evkmimxrt1010", sources: ["sd"] }, "card"],
  [{ board: "lpc55s69", sources: ["aws"] }, "Ethernet"],
  [{ cloud: { ...AWS, thing: undefined } }, "cloud.thing"],
  [{ encryptedXip: { enabled: true } }, "needs a kek"],
  [{ board: "lpc55s69", encryptedXip: { kek: "k" } }, "never leave the chip"],
  [{ encryptedXip: { kek: "k", scramble: { mask: 1, align: 1 } } }, "cannot scramble"],
  [{ secureBoot: { verifyApplications: true } }, "needs secureBoot.keys"],
])("refuses %j", async (options, cause) => {
  await expect(load(options)).rejects.toThrow(cause);
});

it("ends with a project or a named error, whatever the text", async () => {
  const text = textOf(FULL);
  const edits = fc.array(
    fc.tuple(fc.nat(text.length), fc.nat(9), fc.constantFrom("", "{", "[", '"', "0x", "-1", "null", "\\", ",")),
    { maxLength: 3 },
  );
  const property = fc.asyncProperty(edits, async (changes) => {
    const changed = changes.reduce(
      (now, [at, length, insert]) => now.slice(0, at) + insert + now.slice(at + length),
      text,
    );
    await loadProject(PATH, changed).catch((error) => expect(error, changed).toBeInstanceOf(Refusal));
  });
  await fc.assert(property, { seed: 9, numRuns: 500 });
});

it("gives each command its flags, and lets given ones win", async () => {
  writeFileSync(PATH, `\ufeff// A comment.\r\n${textOf(FULL)}`);
  const [kek, romKeys] = ["kek.txt", "rom"].map((name) => join(scratch, name));
  expect(await configuredFlags(PATH, "build", { ispRead: true })).toMatchObject({
    ...{ mode: "swap", sources: ["sd"], ispTimeout: 0.5, ispLinks: ["usb"], ispRead: true },
    ...{ kek, romKeys, root: 2, aesMode: "ecb", board: { map: { slotSize: 0x80000 } } },
  });
  expect((await configuredFlags(PATH, "build", { target: "sim" })).kek).toBeUndefined();
  expect(await configuredFlags(PATH, "secure fuses", {})).toMatchObject({ kek, romKeys });
  expect(await configuredFlags(PATH, "manifest", {})).toMatchObject({ cloud: { settings: { port: 8883 } } });
});
