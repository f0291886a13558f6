// Keys that are made inside SoftHSM2, and used through PKCS#11 by the example signer.
import { createPublicKey } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { packagePath } from "../../../hal/node/files.js";
import { standInBootloader } from "../../../tools/secure/boot-image.js";
import { ARM_RUN } from "../../support/arm-needs.js";
import { scratchFolder, xsboot } from "../../support/cli.js";
import { describeWith, runTool, tool } from "../../support/needs.js";
import { boardNamed } from "../../support/rig.js";

const MODULE = "/usr/lib/softhsm/libsofthsm2.so";
const SIGNER = `sh "${packagePath("examples/pkcs11-signer.sh")}"`;
const NEEDS = [tool("softhsm2-util"), tool("pkcs11-tool"), existsSync(MODULE) ? undefined : MODULE, ...ARM_RUN];
const KEYS = {
  ...{ p256: "EC:prime256v1", ed25519: "EC:edwards25519", rsa: "rsa:2048" },
  ...Object.fromEntries(["SRK1", "CSF1_1", "IMG1_1", "ROT1"].map((name) => [name, "rsa:2048"])),
};

describeWith(NEEDS, "with every key in SoftHSM2", () => {
  const cwd = scratchFolder();
  const project = join(cwd, "project");
  const env = { ...process.env, SOFTHSM2_CONF: join(cwd, "softhsm.conf"), PKCS11_MODULE: MODULE, PKCS11_PIN: "1234" };
  function ok(line) {
    const { status, stdout, stderr } = xsboot(line.split(" "), { cwd, env });
    expect(status, `${line}\n${stderr}`).toBe(0);
    return stdout;
  }

  beforeAll(() => {
    for (const name of ["tokens", "public", "project"]) mkdirSync(join(cwd, name));
    writeFileSync(env.SOFTHSM2_CONF, `directories.tokendir = ${join(cwd, "tokens")}\n`);
    runTool("softhsm2-util", "--init-token --free --label test --pin 1234 --so-pin 5678".split(" "), { env });
    const token = (line) =>
      runTool("pkcs11-tool", `--module ${MODULE} --login --pin 1234 ${line}`.split(" "), { cwd, env });
    for (const [index, [name, type]] of Object.entries(KEYS).entries()) {
      const listing = token(`--keypairgen --key-type ${type} --label ${name} --id 0${index}`);
      const path = join(cwd, "public", `${name}.pem`);
      if (name === "ed25519") {
        // pkcs11-tool cannot export this kind, but lists its point.
        const x = Buffer.from(/EC_POINT:\s+\w*(\w{64})/.exec(listing)[1], "hex").toString("base64url");
        const key = createPublicKey({ format: "jwk", key: { kty: "OKP", crv: "Ed25519", x } });
        writeFileSync(path, key.export({ type: "spki", format: "pem" }));
      } else token(`--read-object --type pubkey --id 0${index} --output-file public/${name}.pem`);
    }
    writeFileSync(join(cwd, "xsboot.config.json"), JSON.stringify({ format: 1, signer: SIGNER }));
  }, 120_000);

  it.each(["p256", "ed25519", "rsa"])("signs an image with %s", (name) => {
    writeFileSync(join(cwd, "in.bin"), Buffer.alloc(100, 1));
    ok(`sign -k public/${name}.pem -v 1.0 -S 1M in.bin out.bin`);
    expect(ok(`verify -k public/${name}.pem out.bin`)).toContain("1.0.0");
  });

  it("certifies HAB's keys, and builds a factory image that boots as ARM code", { timeout: 300_000 }, () => {
    const board = "-b evkmimxrt1060";
    ok(`secure keys ${board} --roots 1 --public-keys public -o hab`);
    expect(readdirSync(join(cwd, "hab"))).toEqual(["crts"]);
    // Through mcconfig's door, which passes on to xsboot build.
    const config = {
      format: 1,
      signer: SIGNER,
      bytecode: true,
      signature: { key: "../public/p256.pem" },
      secureBoot: { keys: "../hab" },
    };
    writeFileSync(join(project, "xsboot.config.json"), JSON.stringify(config));
    writeFileSync(join(project, "main.js"), "export default { selfTest: () => true };");
    writeFileSync(join(project, "manifest_flat.json"), JSON.stringify({ modules: { "*": [join(project, "main")] } }));
    const folders = { XSBOOT_MAIN_DIR: project, XSBOOT_TMP_DIR: project, XSBOOT_BIN_DIR: join(cwd, "out") };
    Object.assign(env, { XSBOOT_BOARD: "evkmimxrt1060", ...folders });
    ok("mcconfig build --config none");
    expect(readFileSync(join(cwd, "out/factory.hex"), "utf8")).toMatch(/^:/);
    ok(`verify ${board} --rom-keys hab out/sbl.bin`);
    expect(ok(`sim ${board} --cpu --from out/factory.bin --boots 1`)).toContain("Current image version: 1.0.0");
  });

  it("signs a Master Boot Image and an SB2.1 file", { timeout: 120_000 }, () => {
    const board = "-b lpc55s69";
    ok(`secure keys ${board} --roots 1 --public-keys public -o mbi`);
    writeFileSync(join(cwd, "sbl.bin"), standInBootloader(boardNamed("lpc55s69")));
    ok(`secure sign ${board} --rom-keys mbi sbl.bin signed.bin`);
    ok(`secure kek ${board} --sb -o sb.txt`);
    ok(`secure sb ${board} --rom-keys mbi --kek sb.txt signed.bin signed.sb`);
    ok(`verify ${board} --rom-keys mbi signed.bin`);
    ok("verify --rom-keys mbi --kek sb.txt signed.sb");
  });
});
