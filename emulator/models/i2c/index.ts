// Each EVK's default I2C bus. The numbers are those of NXP's headers and board files.
import type { MockI2cWires } from "../../../hal/mock/i2c.js";
import { type AddOn, type Chip, type Hardware, hex, ModelError, type Peripheral } from "../../chip-model.js";
import { behindGate } from "../m33/gates.js";
import { flexcommI2c } from "./flexcomm.js";
import { lpi2c } from "./lpi2c.js";
import type { I2cWiring } from "./wiring.js";

type Setting = readonly [register: number, mask: number, value: number];
type Lines = Pick<I2cWiring, "wires" | "checkPads" | "isHeld">;

interface BusFacts {
  readonly pins: readonly number[];
  readonly pads: readonly Setting[];
  controller(chip: Chip, hardware: Hardware, lines: Lines): Peripheral;
}

/** MUX_MODE with SION, open drain, and the input's daisy chain. */
function iomuxcPad(
  mux: number,
  mode: number,
  control: number,
  openDrain: number,
  daisy: number,
  input: number,
): Setting[] {
  return [
    [mux, 0x1f, 0x10 | mode],
    [mux + control, openDrain, openDrain],
    [daisy, 0x3, input],
  ];
}

function rt10xx(address: number, pins: number[], pads: Setting[]): BusFacts {
  const [CSCDR2, CCGR2] = [0x400fc038, 0x400fc070];
  return {
    pins,
    pads,
    controller: (chip, _hardware, lines) =>
      lpi2c(chip, {
        ...lines,
        address,
        guard() {
          if (!(chip.memory.read(CCGR2, 4) & 0x40)) throw new ModelError("LPI2C1 is accessed while its clock is gated");
        },
        clockHz() {
          const value = chip.memory.read(CSCDR2, 4);
          return (value & 0x40000 ? 24e6 : 60e6) / (((value >> 19) & 0x3f) + 1);
        },
      }),
  };
}

const RT1050 = rt10xx(
  0x403f0000,
  [48, 49],
  [...iomuxcPad(0x401f80fc, 3, 0x1f0, 0x800, 0x401f84cc, 1), ...iomuxcPad(0x401f8100, 3, 0x1f0, 0x800, 0x401f84d0, 1)],
);

const RT1170: BusFacts = {
  pins: [388, 389],
  pads: [
    ...iomuxcPad(0x40c08010, 0, 0x40, 0x20, 0x40c08088, 0),
    ...iomuxcPad(0x40c08014, 0, 0x40, 0x20, 0x40c08084, 0),
  ],
  controller: (chip, { rootHz }, lines) =>
    lpi2c(chip, {
      ...lines,
      address: 0x40c34000,
      guard() {
        if (!chip.memory.read(0x40cc6000 + 102 * 0x20, 4))
          throw new ModelError("LPI2C5 is accessed while its clock is gated");
      },
      clockHz: () => rootHz?.("LPI2C5") ?? 0,
    }),
};

/** `bits` are the function, open drain and the input buffer. */
function m33(index: number, address: number, iocon: number, pins: number[], bits: number): BusFacts {
  return {
    pins,
    pads: pins.map((pin) => [iocon + 4 * pin, bits | 0xf, bits]),
    controller(chip, { flexcomm }, lines) {
      const { gate, clockHz } = (flexcomm as NonNullable<typeof flexcomm>)(index);
      return behindGate(gate, () => flexcommI2c(chip, { ...lines, address, clockHz }));
    },
  };
}

const BUSES: Readonly<Record<string, BusFacts>> = {
  evkmimxrt1010: rt10xx(
    0x401a4000,
    [33, 34],
    [...iomuxcPad(0x401f80b4, 3, 0xb0, 0x800, 0x401f81c0, 3), ...iomuxcPad(0x401f80b8, 3, 0xb0, 0x800, 0x401f81c4, 3)],
  ),
  evkmimxrt1020: rt10xx(
    0x403f0000,
    [62, 63],
    [
      ...iomuxcPad(0x401f8134, 0, 0x174, 0x800, 0x401f837c, 1),
      ...iomuxcPad(0x401f8138, 0, 0x174, 0x800, 0x401f8380, 1),
    ],
  ),
  evkbmimxrt1050: RT1050,
  evkmimxrt1060: RT1050,
  evkmimxrt1064: RT1050,
  evkmimxrt1170: RT1170,
  evkmimxrt500: m33(4, 0x40122000, 0x40004000, [29, 30], 0x441),
  evkmimxrt600: m33(2, 0x40108000, 0x40004000, [17, 18], 0x441),
  lpc55s69: m33(4, 0x4008a000, 0x40001000, [52, 53], 0x305),
};

function linesOf(chip: Chip, { pins, pads }: BusFacts, wires: MockI2cWires): Lines {
  return {
    wires,
    checkPads() {
      const wrong = pads.find(([register, mask, value]) => (chip.memory.read(register, 4) & mask) !== value);
      if (wrong) throw new ModelError(`I2C starts, but the pad register at ${hex(wrong[0])} is not set for it`);
    },
    isHeld: () => pins.some((pin) => chip.wires.outside.isHeldLow(pin)),
  };
}

export const withI2c: AddOn = (model, { board, mock }) => {
  const [wires] = mock.i2c;
  if (!wires || !Object.hasOwn(BUSES, board.name)) return model;
  const facts = BUSES[board.name];
  return {
    ...model,
    start(chip, cause) {
      const hardware = model.start(chip, cause);
      return {
        ...hardware,
        peripherals: [...hardware.peripherals, facts.controller(chip, hardware, linesOf(chip, facts, wires))],
      };
    },
  };
};
