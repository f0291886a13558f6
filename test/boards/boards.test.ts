import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { boardOf, changed } from "../../boards/board.js";
import { BOARDS, boardNamed } from "../../boards/index.js";
import { hasPin } from "../../hal/gpio.js";
import { CHIPS } from "../../hal/nxp/chips/index.js";
import { Refusal } from "../../hal/refusal.js";
import { loadOwnBoard } from "../../tools/config/own-board.js";
import { scratchFolder } from "../support/cli.js";

const scratch = scratchFolder();
const evk = boardNamed("evkmimxrt1060");
/** LPUART3, with the registers and values of NXP's fsl_iomuxc.h. */
const CONSOLE = { uart: 3, tx: ["GPIO_AD_B1_06", 2, 0x401f853c, 0], rx: ["GPIO_AD_B1_07", 2, 0x401f8538, 0] };

function load(definition, more = "") {
  const path = join(scratch, "board.ts");
  writeFileSync(path, `export default ${JSON.stringify(definition)};${more}`);
  return loadOwnBoard(path);
}

it.each(BOARDS)("takes the file of $name as it takes a user's own", async ({ definition, wiring, map, pinout }) => {
  expect(await load(definition)).toMatchObject({ wiring, map, pinout });
});

it.each(BOARDS)("leaves an application on $name its named pins, and not the console's", ({ pinout, wiring }) => {
  const { names, i2c } = pinout;
  expect([names.led, names.button, i2c[0].data, i2c[0].clock].filter((pin) => hasPin(pinout, pin))).toHaveLength(4);
  expect(hasPin(pinout, wiring.console.rxPin)).toBe(false);
});

it("drives the console that a product's file states", async () => {
  const board = await load({ chip: "rt1060", flash: { kind: "quad", size: 0x400000 }, console: CONSOLE });
  expect(board).toMatchObject({ name: "rt1060", drives: [], defaultMode: "remap", map: { slot2: 0x200000 } });
  expect(board.wiring.console.tx).toEqual([0x401f8304, 0x10b0, 0x401f8114, 2, 0x401f853c, 0]);
  const words = new Set();
  const bus = new Proxy(
    {},
    {
      get: (_bus, method) => (first) => {
        if (method === "run") for (const word of first) words.add(word);
        return 0;
      },
    },
  );
  CHIPS.rt1060.openBoard(bus, board.wiring.flash, board.wiring.console);
  // The control registers of LPUART3 and of LPUART1.
  expect([words.has(0x4018c018), words.has(0x401f8114), words.has(0x40184018)]).toEqual([true, true, false]);
});

it("puts the flash part's own commands in the boot header, and in what the driver uses", () => {
  const board = changed(evk, { flash: { kind: "quad", size: 0x1000000, commands: { eraseSector: 0xd7 } } });
  const eraseSequence = 0x80 + 5 * 16;
  expect(board.makeBootable(new Uint8Array(8))[eraseSequence]).toBe(0xd7);
  expect(board.wiring.flash.fcb.split(" ")).toContain(`${(eraseSequence / 4).toString(16)}81804d7`);
  expect(board.map.customer).toEqual({ offset: 0x3f0000, size: 0xc10000 });
});

it("frees the pads of a drive that is not used", () => {
  const pins = { relay: "GPIO_SD_B0_00" };
  expect(() => changed(evk, { pins })).toThrow("pins.relay: GPIO_SD_B0_00 is taken by card.command");
  expect(changed(evk, { pins, drives: ["udisk"] }).pinout.names).toMatchObject({ relay: 3 * 32 + 12, led: 32 + 9 });
});

it.each(["attach", "attachInSbl", "attachInSfw"])("links a file that exports %s", async (name) => {
  expect((await load({ extends: "lpc55s69" }, `export const ${name} = (bus, hal) => hal;`)).driverFile).toMatch(
    /board\.ts$/,
  );
});

it.each([
  [{}, "chip: expected one of rt1010"],
  [{ chip: "rt1060" }, "flash.kind: the rt1060 takes quad"],
  [{ chip: "lpc55s69", flash: { kind: "quad", size: 0x100000 } }, "flash.kind: the lpc55s69 takes internal"],
  [{ chip: "rt1060", flash: { kind: "quad", size: 0x400000 } }, "console: give its uart, tx and rx"],
  [{ extends: "evkmimxrt1060", chip: "rt1020" }, "chip: evkmimxrt1060 has the rt1060"],
  [{ extends: "evkmimxrt1060", console: { ...CONSOLE, uart: 9 } }, "console.uart: expected 1 to 8"],
  [
    { extends: "evkmimxrt1060", console: { ...CONSOLE, tx: ["PIO0_1", 1] } },
    'console.tx: the rt1060 has no pad "PIO0_1"',
  ],
  [{ extends: "evkmimxrt1060", pins: { led: "GPIO_SD_B1_06" } }, "pins.led: GPIO_SD_B1_06 is taken by the flash"],
  [{ extends: "evkmimxrt1060", pins: { led: "GPIO_B0_16" } }, "has no pad"],
  [{ extends: "evkmimxrt1010", card: evk.definition.card }, "card: the rt1010 has no controller"],
  [{ extends: "evkmimxrt1010", drives: ["sd"] }, "has no SD card slot"],
  [{ extends: "evkmimxrt1010", ethernet: true }, "ethernet: the rt1010 has none"],
  [
    { extends: "lpc55s69", card: { ...boardNamed("lpc55s69").definition.card, detect: "PIO0_17" } },
    "the controller's own",
  ],
  [{ extends: "lpc55s69", mode: "remap" }, "cannot remap"],
])("refuses %j", async (definition, message) => {
  await expect(load(definition)).rejects.toThrow(message);
});

it("gives any pad's name a pin of its own, or a refusal", () => {
  const prefixes = BOARDS.flatMap(({ chip }) => chip.pads.map(({ prefix }) => prefix));
  const name = fc.tuple(fc.constantFrom(...prefixes), fc.oneof(fc.nat(50).map(String), fc.string({ maxLength: 3 })));
  fc.assert(
    fc.property(fc.constantFrom(...BOARDS), name, ({ definition }, parts) => {
      try {
        const { pinout } = boardOf({ ...definition, pins: { own: parts.join("") } });
        expect(hasPin(pinout, pinout.names.own)).toBe(true);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
      }
    }),
    { seed: 1, numRuns: 300 },
  );
});
