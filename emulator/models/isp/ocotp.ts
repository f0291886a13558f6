// The fuse controller of the RT10xx and RT1170, in front of the simulator's fuses.
import type { Fuses } from "../../../hal/fuses.js";
import { type Chip, type Hardware, ModelError, type Peripheral } from "../../chip-model.js";
import { registerBlock } from "../../registers.js";
import { refusing } from "../usb/phy.js";

const RT10XX = { base: 0x401f4000, address: 0x3f, busy: 0x100, error: 0x200, data: 0x40, gate: [0x400fc070, 0x1000] };
const RT1170 = { base: 0x40cac000, address: 0x3ff, busy: 0x400, error: 0x800, data: 0x100, gate: [0x40cc64a0, 1] };
const OCOTP_CTRL_WORDLOCK_MASK = 0x8000;
const OCOTP_OUT_STATUS0_LOCKED_MASK = 0x800;
const WRITE_UNLOCK_KEY = 0x3e77;
const SHADOW = { offset: 0x400, count: 64, stride: 16 };
const BUSY_MS = 0.02;

export function ocotp(chip: Chip, hardware: Hardware, fuses: Fuses, isRt1170: boolean): Peripheral[] {
  const facts = isRt1170 ? RT1170 : RT10XX;
  let busyUntil = 0;

  function checkTiming(): void {
    const timing = block.get("TIMING");
    const ns = (cycles: number): number => (1e9 * cycles) / (hardware.rootHz?.("bus") ?? 0);
    const relax = ((timing >> 12) & 0xf) + 1;
    const [program, read] = [timing & 0xfff, (timing >> 16) & 0x3f].map((field) => ns(field + 1 - 2 * relax));
    if (Math.abs(program - 10_000) > 1000 || read < 40 || ns(relax) < 100 || ns(((timing >> 22) & 0x3f) + 1) < 150) {
      throw new ModelError("OCOTP's timing does not suit its clock");
    }
  }

  function operate(action: (index: number, control: number) => void): void {
    const control = block.get("CTRL");
    if (chip.now() < busyUntil || control & facts.error)
      throw new ModelError("OCOTP gets a command while it is busy or in error");
    if (!isRt1170) checkTiming();
    busyUntil = chip.now() + BUSY_MS;
    block.set("CTRL", control & 0xffff);
    try {
      action(control & facts.address, control);
    } catch {
      if (isRt1170) block.set("OUT_STATUS0", OCOTP_OUT_STATUS0_LOCKED_MASK);
      else block.set("CTRL", control | facts.error);
    }
  }

  const block = registerBlock<string>(
    "OCOTP",
    facts.base,
    {
      CTRL: { offset: 0x0, setClearToggle: true, read: (stored) => stored | (chip.now() < busyUntil ? facts.busy : 0) },
      ...(isRt1170 ? { OUT_STATUS0: { offset: 0x90, setClearToggle: true } } : { TIMING: { offset: 0x10 } }),
      DATA: {
        offset: 0x20,
        write: (value) =>
          operate((index, control) => {
            if (control >>> 16 === WRITE_UNLOCK_KEY)
              fuses.program(index, value, (control & OCOTP_CTRL_WORDLOCK_MASK) !== 0);
          }),
      },
      READ_CTRL: { offset: 0x30, write: () => operate((index) => block.set("READ_FUSE_DATA", fuses.read(index))) },
      ...(isRt1170 ? {} : { SHADOW: { ...SHADOW, writable: 0, read: (_, index) => fuses.read(index) } }),
      READ_FUSE_DATA: { offset: facts.data, writable: 0 },
    },
    refusing("OCOTP", () => (chip.memory.read(facts.gate[0], 4) & facts.gate[1] ? undefined : "its clock is gated")),
  );
  return [block];
}
