// The files that the consoles give, as people save them.
import { X509Certificate } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readAliyunDevices } from "../../../tools/cloud/aliyun-device.js";
import { readCertificates } from "../../../tools/cloud/certificate-file.js";
import { createIdentity } from "../../../tools/cloud/identity.js";
import { scratchFolder } from "../../support/cli.js";
import { damagedFile, SEEDED, unlessRefused } from "../../tools/image/support.js";

const readAliyunDevice = (path, wanted) => readAliyunDevices(path, wanted)[0];

const path = join(scratchFolder(), "credential");
function saved(contents) {
  writeFileSync(path, contents);
  return path;
}

/** Any other error fails the test. */
function expectResultOrRefusal(files, read) {
  fc.assert(
    fc.property(damagedFile(files), (damaged) => void unlessRefused(() => read(saved(damaged)))),
    { ...SEEDED, numRuns: 500 },
  );
}

describe("certificates", async () => {
  const { authority, signer } = await createIdentity();
  const [first, second] = [authority, signer.certificate].map((pem) => new X509Certificate(pem).raw);

  it.each([
    ["DER", first, [first]],
    ["a bundle", `a comment\n${authority}\n${signer.certificate}`, [first, second]],
    ["UTF-16 with CRLF", Buffer.from(`\ufeff${authority.replaceAll("\n", "\r\n")}`, "utf16le"), [first]],
    ["a JSON string", JSON.stringify(authority), [first]],
  ])("are read from %s", (_form, file, expected) => {
    expect(readCertificates(saved(file), "CA").map(({ raw }) => raw)).toEqual(expected);
  });

  it("end in a result or a Refusal, whatever the damage", () => {
    expectResultOrRefusal([authority, first, second], (file) => readCertificates(file, "CA"));
  });
});

describe("Aliyun's device certificate", () => {
  const device = { productKey: "a1Product", deviceName: "pump-1", deviceSecret: "0123abcd" };
  const JSON_FILE = '{"ProductKey": "a1Product", "DeviceName": "pump-1", "DeviceSecret": "0123abcd"}';
  const CSV_FILE = "DeviceName,DeviceSecret,ProductKey\npump-1,0123abcd,a1Product\n";

  it.each([
    ["JSON", JSON_FILE],
    ["CSV", CSV_FILE],
    ["a spreadsheet's export", `\ufeffDevices;;\r\n${CSV_FILE.replaceAll(",", ";").replace(/[\w-]+/g, '"$&"')};;\r\n`],
    ["tab-separated text", CSV_FILE.replaceAll(",", "\t")],
  ])("is read from %s", (_form, file) => {
    expect(readAliyunDevice(saved(file))).toEqual(device);
  });

  it("is chosen from a batch by name", () => {
    const batch = saved(`${CSV_FILE}pump-2,4567,a1Product\n`);
    expect(readAliyunDevice(batch, "pump-1")).toEqual(device);
    expect(() => readAliyunDevice(batch)).toThrow("it lists 2 devices");
  });

  it("is refused if a stray tab would shift its columns", () => {
    expect(() => readAliyunDevice(saved(CSV_FILE.replace("pump-1", "pump\t1")))).toThrow(
      "deviceName is missing or not valid",
    );
  });

  it("ends in a result or a Refusal, whatever the damage", () => {
    expectResultOrRefusal([JSON_FILE, CSV_FILE], readAliyunDevice);
  });
});
