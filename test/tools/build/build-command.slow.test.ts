// `xsboot build --target arm` and `xsboot sim --cpu`, as a user runs them.
import { copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { targetOfPayload, withTarget } from "../../../tools/image/target.js";
import { armFirmware, firmwareKey } from "../../support/arm-firmware.js";
import { ARM_BUILD, ARM_RUN } from "../../support/arm-needs.js";
import { scratchFolder, xsboot } from "../../support/cli.js";
import { describeWith, runTool } from "../../support/needs.js";
import { randomBytes } from "../../support/rig.js";

const folder = scratchFolder();
let keyPath: string;
beforeAll(async () => {
  ({ keyPath } = await firmwareKey());
});

function build(board, out, env = {}, ...more) {
  const args = ["build", "--board", board, "--target", "arm", "--key", keyPath, "--out", join(folder, out), ...more];
  return xsboot(args, { env: { ...process.env, ...env } });
}

function application(name, statements) {
  const path = join(folder, name);
  writeFileSync(path, `export default { selfTest(context) { ${statements}; return true; } };`);
  return path;
}

it("says how to get the compiler when it is missing", () => {
  const { status, stderr } = build("evkmimxrt1060", "no-compiler", { PATH: folder });
  expect([status, existsSync(join(folder, "no-compiler"))]).toEqual([1, false]);
  expect(stderr).toMatch(/^[^\n]*arm-none-eabi-gcc was not found: install it with "sudo apt install[^\n]*\n$/);
});

describeWith(ARM_RUN, "a build for evkmimxrt1060", () => {
  const file = (name) => join(folder, "out", name);
  let result: ReturnType<typeof xsboot>;
  beforeAll(() => {
    result = build("evkmimxrt1060", "out");
  });

  it("writes every file, and reports flash and RAM", () => {
    expect(result).toMatchObject({ status: 0, stderr: "" });
    const expected = ["sbl", "sfw"].flatMap((name) => ["bin", "elf", "hex"].map((type) => `${name}.${type}`));
    expect(readdirSync(file(""))).toEqual(expect.arrayContaining([...expected, "factory.bin", "factory.hex"]));
    expect(result.stdout).toMatch(/^sbl\.bin: flash \d+ of \d+ bytes \(\d+%\), RAM \d+ of \d+ bytes/m);
  });

  it.each(["sbl.hex", "sfw.hex", "sfw.elf", "factory.hex"])("puts in %s what objcopy finds in the .bin", (name) => {
    const format = name.endsWith("hex") ? ["-Iihex", "--gap-fill=0xff"] : [];
    runTool("arm-none-eabi-objcopy", [...format, "-Obinary", file(name), join(folder, "copy.bin")]);
    const copy = readFileSync(join(folder, "copy.bin"));
    // The build ends sfw.bin with its target.
    const expected = name === "sfw.elf" ? withTarget(copy, targetOfPayload(readFileSync(file("sfw.bin")))) : copy;
    expect(readFileSync(file(`${name.slice(0, -3)}bin`)).equals(expected)).toBe(true);
  });

  it("runs under sim --cpu", () => {
    copyFileSync(file("factory.bin"), join(folder, "flash.bin"));
    const { status, stdout } = xsboot([
      "sim",
      "-b",
      "evkmimxrt1060",
      "--flash",
      join(folder, "flash.bin"),
      "--cpu",
      "--json",
    ]);
    const events = stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect(status).toBe(0);
    expect(events).toContainEqual({ event: "boot", version: "1.0.0+0", slot: 1, type: "none" });
    expect(events).toContainEqual({ event: "console", text: "Hello world2." });
  });

  it("is refused by another board's boot ROM", () => {
    const { status, stderr } = xsboot(["sim", "-b", "evkmimxrt1010", "--flash", file("factory.bin"), "--cpu"]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/boot ROM of evkmimxrt1010 starts nothing/)]);
  });
});

describeWith(ARM_BUILD, "a build", () => {
  it("fails, and writes nothing, when the application does not fit", () => {
    const text = Buffer.from(randomBytes(60_000, 1)).toString("hex");
    const { status, stderr } = build(
      "lpc55s69",
      "large",
      {},
      "--app",
      application("large.js", `context.log("${text}")`),
    );
    expect([status, existsSync(join(folder, "large"))]).toEqual([1, false]);
    expect(stderr).toMatch(/sfw.bin does not fit: it needs \d+ bytes of flash and there are 129024; make the app/);
  });

  it("refuses a firmware that would have no RAM left to update itself", async () => {
    await expect(armFirmware("evkmimxrt1010", { bytecode: true })).rejects.toThrow("could never be updated");
  });

  it("names the file that uses what the engine lacks", async () => {
    const options = { application: application("dated.js", "context.log(Date.now())") };
    await expect(armFirmware("lpc55s69", options)).rejects.toThrow(/dated.js:1: the board's engine has no Date/);
  });

  it("refuses an engine tarball that is not the pinned one", () => {
    writeFileSync(join(folder, "other.tgz"), "not the engine");
    const env = { XSBOOT_CACHE: join(folder, "cache"), XSBOOT_ENGINE_TARBALL: join(folder, "other.tgz") };
    expect(build("lpc55s69", "other", env)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/not @agoric.*SHA-512/),
    });
  });
});
