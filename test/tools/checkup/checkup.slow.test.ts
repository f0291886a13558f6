import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { BOARDS, boardNamed } from "../../../boards/index.js";
import { BusFault, ModelError } from "../../../emulator/chip-model.js";
import { boardModelOf } from "../../../emulator/models/index.js";
import { buildCheckup } from "../../../tools/checkup/build.js";
import { explainer } from "../../../tools/checkup/explain.js";
import { listenToEmulator } from "../../../tools/checkup/listen.js";
import { Report } from "../../../tools/checkup/report.js";
import { scriptedFirmware } from "../../emulator/scripted-firmware.js";
import { ARM_RUN } from "../../support/arm-needs.js";
import { scratchFolder, startXsboot, xsboot } from "../../support/cli.js";
import { describeWith } from "../../support/needs.js";

const RT1060 = boardNamed("evkmimxrt1060");

async function checkup(board, prepare) {
  const { bytes, symbols } = await buildCheckup(board);
  const report = new Report(explainer([{ name: "checkup", symbols }], board));
  listenToEmulator(board, bytes, report, undefined, prepare);
  const results = Object.fromEntries(report.rows.map(({ part, result, detail }) => [part, `${result}: ${detail}`]));
  return { report, results };
}

/** `faults` are registers, by address, that do something else than the model's. */
const breaking = (faults) => (bench) => {
  const sound = boardModelOf(bench);
  function start(chip, cause) {
    const hardware = sound.start(chip, cause);
    const broken = Object.entries(faults).map(([key, act]) => {
      const address = Number(key);
      const own = hardware.peripherals.find((each) => address >= each.address && address < each.address + each.size);
      return { ...own, address, size: 2, read: () => act(chip), write: () => void act(chip), nameAt: undefined };
    });
    return { ...hardware, peripherals: [...broken, ...hardware.peripherals] };
  }
  return { model: { ...sound, start } };
};
const throwing = (error) => () => {
  throw error;
};

describeWith(ARM_RUN, "the checkup", () => {
  const folder = scratchFolder();

  it.each(BOARDS)("passes on $name, burns no fuse, and leaves the flash as it was", async (board) => {
    let state;
    let before;
    const { report } = await checkup(board, ({ mock }) => {
      const fuses = () => Array.from({ length: mock.fuses ? 0x30 : 0 }, (_, index) => mock.fuses.read(index));
      const erase = mock.flash.erase.bind(mock.flash);
      const erased = new Set();
      mock.flash.erase = (offset) => erase(erased.add(offset) && offset);
      state = () => ({ fuses: fuses(), erased: [...erased] });
      before = state();
    });
    const drives = [...(board.drives.includes("sd") ? ["card"] : []), "stick"];
    const parts = ["chip", "clocks", "ram", "flash", "remap", "hash", ...drives, "reset", "watchdog"];
    const expected = parts.map((part) => [part, part === "remap" && !board.canRemap ? "absent" : "pass"]);
    expect(report.rows.map(({ part, result }) => [part, result])).toEqual(expected);
    expect(state()).toEqual({ fuses: before.fuses, erased: [board.map.swap.offset] });
  });

  it("names each part that faults, hangs or misbehaves, and goes on", async () => {
    const { report, results } = await checkup(
      RT1060,
      breaking({
        "0x400d8260": throwing(new BusFault("no answer")),
        "0x401ec024": throwing(new ModelError("GPT1 is broken")),
        "0x400ac080": () => 0,
        "0x402c002c": (chip) => chip.spend(60_000),
        "0x402e0140": () => 0x2,
      }),
    );
    expect(report.hasPassed).toBe(false);
    expect(results).toEqual({
      chip: expect.stringMatching(/^fail: .*\(a bus error at CCM_ANALOG.DIGPROG in checkup's \w+\+0x/),
      clocks: expect.stringMatching(/^fail: .*GPT1 is broken/),
      ram: expect.stringMatching(/^pass/),
      flash: expect.stringMatching(/^pass/),
      remap: expect.stringMatching(/^fail: /),
      hash: expect.stringMatching(/^pass: the DCP agrees/),
      card: "fail: it hung until the watchdog bit",
      stick: "fail: the USB controller is stuck on register 0x402e0140 (USB.USBCMD)",
      reset: expect.stringMatching(/^pass/),
      watchdog: expect.stringMatching(/^pass/),
    });
  });

  it("passes with nothing plugged in, and fails a watchdog that never bites", async () => {
    const { results } = await checkup(RT1060, (bench) => {
      for (const drive of bench.mock.drives) drive.unplug();
      return breaking({ "0x400b8000": () => 0 })(bench);
    });
    expect(results).toMatchObject({
      card: expect.stringMatching(/^absent/),
      stick: expect.stringMatching(/^absent/),
      watchdog: "fail: set to 2000 ms, it has not bitten after 6000",
    });
  });

  it("is a command that exits with 0, and can print JSON", () => {
    const { status, stdout } = xsboot(["checkup", "--board", "evkmimxrt1010", "--cpu", "--json"], { cwd: folder });
    expect([status, JSON.parse(stdout)]).toMatchObject([0, { board: "evkmimxrt1010", passed: true }]);
  });

  it("writes the firmware for a board, reads the port, and exits with 1 if a part fails", async () => {
    const lines = [
      "begin evkmimxrt1010 ram,flash",
      "trying ram",
      "ram pass all",
      "trying flash",
      "flash fail no",
      "end",
    ];
    const server = createServer((socket) => socket.end(lines.map((line) => `checkup: ${line}\r\n`).join("")));
    onTestFinished(() => void server.close());
    await once(server.listen(0, "127.0.0.1"), "listening");
    const run = startXsboot(["checkup", "-b", "evkmimxrt1010", "-p", `tcp:${server.address().port}`], { cwd: folder });
    const exit = once(run.child, "exit");
    expect(await run.until("flash")).toBe("| flash | fail   | no |");
    expect([(await exit)[0], existsSync(join(folder, "checkup/checkup.hex"))]).toEqual([1, true]);
  });

  it("has a command that names the functions of a fault", async () => {
    const { files, built } = await scriptedFirmware("evkmimxrt1010");
    for (const name of ["sbl.elf", "sfw.elf"]) writeFileSync(join(folder, name), files[name]);
    const at = (program, name, offset) => `0x${((program.symbols.get(name) & ~1) + offset).toString(16)}`;
    const [pc, lr] = [at(built.sfw, "fx_Math_clz32", 4), at(built.sbl, "p256Verify", 7)];
    const input = `Fault before this reset: exception=3 PC=${pc} LR=${lr} CFSR=0x10000 HFSR=0x40000000 address=0x0\n`;
    expect(xsboot(["explain", "--build", folder], { input, cwd: folder }).stdout).toContain(
      "(an undefined instruction in sfw's fx_Math_clz32+0x4, with LR in sbl's p256Verify+0x6)",
    );
  });
});
