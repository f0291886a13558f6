// Which pad is which GPIO, by NXP's fsl_iomuxc.h and device headers.
import type { PinDrive } from "../../../hal/mock/gpio.js";
import type { Gate } from "./ccm.js";

/** A stretch of multiplexer registers, each with its control register `controlOffset` further on. */
export interface PadBank {
  readonly mux: number;
  readonly controlOffset: number;
  /** The pin of each pad, as in hal/gpio.ts. */
  readonly pins: readonly number[];
}

export interface GpioFacts {
  readonly name: string;
  readonly address: number;
  /** Whose pins it has. A fast or a second controller shares those of another port. */
  readonly port: number;
  /** The MUX_MODE that connects a pad to it. */
  readonly mode: number;
  readonly gate?: Gate;
  /** Of pins 0 to 15. The upper half has the next. */
  readonly irq?: number;
  /** The IOMUXC_GPR register that shares the pins out, and the value of a pin's bit that gives it to this one. */
  readonly select?: readonly [gpr: number, bit: number];
}

export interface PadsFacts {
  /** Each block of registers: its address and its length in words. The first is IOMUXC. */
  readonly blocks: readonly (readonly [address: number, words: number])[];
  readonly banks: readonly PadBank[];
  readonly gpios: readonly GpioFacts[];
  /** What a pad's control register asks for. */
  decode(control: number, pin: number): { readonly pull: PinDrive; readonly isOpenDrain: boolean };
}

const run = (port: number, bit: number, count: number): number[] =>
  Array.from({ length: count }, (_, index) => 32 * port + bit + index);

const [PKE_AND_PUE, PUS, ODE] = [0x3000, 0xc000, 0x800];
const decode: PadsFacts["decode"] = (control) => ({
  pull: ~control & PKE_AND_PUE ? undefined : control & PUS ? "pull-up" : "pull-down",
  isOpenDrain: (control & ODE) !== 0,
});

const gpio = (port: 1 | 2 | 3 | 4 | 5, address: number, irq = 78 + 2 * port): GpioFacts => {
  return { name: `GPIO${port}`, address, port, mode: 5, gate: `GPIO${port}`, irq };
};
const GPIO1_TO_4 = [gpio(1, 0x401b8000), gpio(2, 0x401bc000), gpio(3, 0x401c0000), gpio(4, 0x401c4000)];
const GPIO5 = gpio(5, 0x400c0000);
const IOMUXC = 0x401f8000;
const IOMUXC_SNVS = [0x400a8000, 9] as const;
const SNVS_BANK = { mux: 0x400a8000, controlOffset: 0x18, pins: run(5, 0, 3) };

export const RT1011_PADS: PadsFacts = {
  blocks: [[IOMUXC, 137], IOMUXC_SNVS],
  banks: [
    {
      mux: 0x401f8010,
      controlOffset: 0xb0,
      pins: [...run(1, 0, 14), ...run(2, 0, 15), ...run(1, 14, 15)].reverse(),
    },
  ],
  gpios: [gpio(1, 0x401b8000, 70), gpio(2, 0x42000000, 72)],
  decode,
};

export const RT1021_PADS: PadsFacts = {
  blocks: [[IOMUXC, 305], IOMUXC_SNVS],
  banks: [
    { mux: 0x401f8014, controlOffset: 0x174, pins: [...run(2, 0, 42), ...run(1, 0, 32), ...run(3, 13, 19)] },
    SNVS_BANK,
  ],
  gpios: [...GPIO1_TO_4.slice(0, 3), GPIO5],
  decode,
};

export const RT1052_PADS: PadsFacts = {
  blocks: [[IOMUXC, 407], IOMUXC_SNVS],
  banks: [
    {
      mux: 0x401f8014,
      controlOffset: 0x1f0,
      pins: [...run(4, 0, 32), ...run(3, 18, 10), ...run(1, 0, 64), ...run(3, 12, 6), ...run(3, 0, 12)],
    },
    SNVS_BANK,
  ],
  gpios: [...GPIO1_TO_4, GPIO5],
  decode,
};

export const RT1062_PADS: PadsFacts = {
  ...RT1052_PADS,
  blocks: [[IOMUXC, 484], IOMUXC_SNVS],
  gpios: [
    GPIO5,
    ...GPIO1_TO_4.flatMap((slow, index): GpioFacts[] => [
      { ...slow, select: [26 + index, 0] },
      {
        name: `GPIO${6 + index}`,
        address: 0x42000000 + 0x4000 * index,
        port: slow.port,
        mode: 5,
        select: [26 + index, 1],
      },
    ]),
  ],
};

/** GPIO_AD and GPIO_DISP_B2 have a pull enable and a direction; the other pads have a field of two bits. */
const hasPullEnable = (pin: number): boolean => (pin >= 32 * 8 + 31 && pin <= 32 * 10 + 2) || pin > 32 * 11;

export const RT1176_PADS: PadsFacts = {
  blocks: [
    [0x400e8000, 454],
    [0x40c08000, 56],
    [0x40c94000, 32],
  ],
  banks: [
    { mux: 0x400e8010, controlOffset: 0x244, pins: run(7, 0, 145) },
    { mux: 0x40c08000, controlOffset: 0x40, pins: run(12, 0, 16) },
    { mux: 0x40c94000, controlOffset: 0x40, pins: run(13, 0, 1) },
  ],
  // The pins are counted as GPIO7 to GPIO11, as NXP's board files do. Only the other five interrupt this core.
  gpios: [
    ...[1, 2, 3, 4, 5].flatMap((number): GpioFacts[] => {
      const shared = { port: number + 6, gate: "GPIO1" } as const;
      return [
        { ...shared, name: `GPIO${number}`, address: 0x40128000 + 0x4000 * number, mode: 5, irq: 98 + 2 * number },
        { ...shared, name: `GPIO${number + 6}`, address: 0x40c58000 + 0x4000 * number, mode: 10 },
      ];
    }),
    { name: "GPIO12", address: 0x40c70000, port: 12, mode: 10, gate: "GPIO1" },
    { name: "GPIO13", address: 0x40ca0000, port: 13, mode: 5, gate: "GPIO1" },
  ],
  decode(control, pin) {
    const pulls: PinDrive[] = hasPullEnable(pin)
      ? [undefined, "pull-down", undefined, "pull-up"]
      : [undefined, "pull-up", "pull-down", undefined];
    return {
      pull: pulls[(control >> 2) & 3],
      isOpenDrain: (control & (pin >= 32 * 13 ? 0x40 : pin >= 32 * 12 ? 0x20 : 0x10)) !== 0,
    };
  },
};
