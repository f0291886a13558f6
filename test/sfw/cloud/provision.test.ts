// From the files that a console gives to a device's record.
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import MemoryMap from "nrf-intel-hex";
import { beforeAll, expect, it } from "vitest";
import { provisionedCloud } from "../../../common/cloud-access.js";
import { readProvisions } from "../../../common/provisioning.js";
import { openCloudFolder, writeSettings } from "../../../tools/cloud/folder.js";
import { cloudProvisions } from "../../../tools/cloud/provisions.js";
import { loadCloudAccess } from "../../../tools/cloud/settings.js";
import { scratchFolder, xsboot } from "../../support/cli.js";
import { describeWith, runTool, tool } from "../../support/needs.js";
import { REMAP_BOARD, Rig } from "../../support/rig.js";

const cwd = scratchFolder();
const at = (name) => join(cwd, name);
const usual = {};

beforeAll(async () => {
  const identity = await openCloudFolder(cwd);
  for (const vendor of ["aws", "aliyun"])
    usual[vendor] = JSON.parse(readFileSync(writeSettings(cwd, vendor, identity, 1), "utf8"));
});

function settings(vendor, changes) {
  writeFileSync(at("changed.json"), JSON.stringify({ ...usual[vendor], ...changes }));
  return at("changed.json");
}

it("writes a HEX file for each device of a batch, which that device reads back", () => {
  writeFileSync(at("batch.csv"), "DeviceName,DeviceSecret,ProductKey\npump-1,0123,a1P\npump-2,4567,a1P\n");
  const network = { address: "192.0.2.9", netmask: "255.255.255.0" };
  const path = settings("aliyun", { device: "batch.csv", network });
  expect(xsboot(["provision", "--board", REMAP_BOARD.name, "--cloud", path, "--out", "records"], { cwd }).status).toBe(
    0,
  );
  expect(readdirSync(at("records"))).toEqual(["pump-1.hex", "pump-2.hex"]);
  expect(statSync(at("records/pump-2.hex")).mode & 0o077).toBe(0);
  const rig = new Rig(REMAP_BOARD);
  for (const [address, bytes] of MemoryMap.fromHex(readFileSync(at("records/pump-2.hex"), "utf8")))
    rig.array.load(address - REMAP_BOARD.flash.base, bytes);
  const { hal, map } = rig.powerOn().device;
  expect(provisionedCloud(readProvisions(hal, map))).toMatchObject({
    deviceName: "pump-2",
    deviceSecret: "4567",
    network,
  });
});

it("refuses a fixed address with no netmask", async () => {
  await expect(loadCloudAccess(settings("aws", { network: { address: "192.0.2.9" } }))).rejects.toThrow("netmask");
});

describeWith([tool("openssl")], "with OpenSSL's certificates", () => {
  function selfSigned(name, curve, subject = name) {
    const key = ["-newkey", "ec", "-pkeyopt", `ec_paramgen_curve:${curve}`, "-nodes", "-keyout", `${name}.key`];
    runTool("openssl", ["req", "-x509", ...key, "-subj", `/CN=${subject}`, "-out", `${name}.crt`], { cwd });
    return { certificate: `${name}.crt`, key: `${name}.key` };
  }

  it("takes Aliyun's port from its root", async () => {
    const own = selfSigned("ali", "P-256", "Aliyun IoT Root CA").certificate;
    const portOf = async (changes) => (await loadCloudAccess(settings("aliyun", { port: undefined, ...changes }))).port;
    expect([await portOf({}), await portOf({ ca: ["ca.pem", own] }), await portOf({ port: 443 })]).toEqual([
      1883, 8883, 443,
    ]);
  });

  it("refuses a key that the board's TLS lacks", async () => {
    const large = selfSigned("large", "P-521");
    for (const changes of [large, { ca: ["ca.pem", large.certificate] }]) {
      const access = await loadCloudAccess(settings("aws", changes));
      expect(() => cloudProvisions(access)).toThrow(/cannot use .*\(CN=large\)/);
    }
  });

  it("warns that the SDK's TLS cannot sign in with an ECC key", () => {
    const warningOf = (changes) =>
      xsboot(
        [
          "manifest",
          "--board",
          REMAP_BOARD.name,
          "--key",
          "signer.crt",
          "--cloud",
          settings("aws", changes),
          "-o",
          "out",
        ],
        { cwd },
      ).stderr;
    expect([warningOf({}), warningOf(selfSigned("thing", "P-256"))]).toEqual([
      "",
      expect.stringContaining("is not RSA"),
    ]);
  });
});
