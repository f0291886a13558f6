import { describe, expect, it } from "vitest";
import { MIMXRT1021, MIMXRT1052, MIMXRT1062, MIMXRT1064, mimxrt1176 } from "../../../emulator/models/imxrt/facts.js";
import { imxrtModel } from "../../../emulator/models/imxrt/index.js";
import { KITS, powerOn, RT1020, RT1050, RT1060, RT1064, RT1170 } from "./rig.js";

describe.each(KITS)("a reset of $name", (kit) => {
  it("has its own cause, which the second program learns too", () => {
    const { soc, open } = powerOn(kit);
    for (const cause of ["power", "watchdog", "software", "pin", "watchdog", "power"]) {
      soc.start(cause);
      expect([open().resets.cause(), open().resets.cause()]).toEqual([cause, cause]);
    }
  });

  it("keeps the word", () => {
    const { soc, mock, open, text } = powerOn(kit);
    open().resets.write(0xfa17c0de);
    soc.start("watchdog");
    expect([open().resets.read(), mock.resets.word, text()]).toEqual([0xfa17c0de, 0xfa17c0de, ""]);
  });
});

describe.each([
  { ...RT1020, facts: MIMXRT1021 },
  { ...RT1050, facts: MIMXRT1052 },
  { ...RT1060, facts: MIMXRT1062 },
  { ...RT1064, facts: MIMXRT1064 },
  { ...RT1170, facts: mimxrt1176("B0") },
])("$name", (kit) => {
  it("keeps out of the RAM of the ROM's flash driver", () => {
    const { address, size } = kit.facts.rom.api.ram;
    const overlaps = (region) => region.address < address + size && address < region.address + region.size;
    expect(kit.board.chip.ram.filter(overlaps)).toEqual([]);
  });

  it("keeps time without the 32.768 kHz crystal", () => {
    const { soc, open } = powerOn({ ...kit, model: () => imxrtModel({ ...kit.facts, lowFrequencyHz: 40_000 }) });
    const { clock } = open();
    const start = soc.now();
    clock.sleep(1000);
    expect(soc.now() - start).toBeCloseTo(1000, 0);
  });
});
