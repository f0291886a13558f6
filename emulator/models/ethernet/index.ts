// How the five EVKs wire the ENET to their PHY. The numbers are those of NXP's headers and board files.
import { seededRandom } from "../../../hal/mock/random.js";
import { type AddOn, type Chip, hex, ModelError, type Peripheral } from "../../chip-model.js";
import { registerBlock } from "../../registers.js";
import { trng } from "../imxrt/trng.js";
import { enet } from "./enet.js";
import { Phy } from "./phy.js";
import { rt1170EnetClock } from "./rt1170-clock.js";

interface EvkFacts {
  /** The multiplexers of the first of eight RMII pads and of two MDIO pads. The others follow each. */
  readonly rmii: number;
  readonly mdio: number;
  /** Their functions. The reference clock's has SION. */
  readonly modes: readonly number[];
  /** Input selects, with their values. */
  readonly daisies: Readonly<Record<number, number>>;
  readonly resetPin: number;
}

const PHY_ADDRESS = 2;
const REFERENCE_HZ = 50e6;
const TOLERANCE = 50e-6;
const RT1170_BUS_HZ = 200e6;
const ones = (first: number, count: number): Record<number, number> =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [first + 4 * index, 1]));

const EVK_1060: EvkFacts = {
  rmii: 0x401f818c,
  mdio: 0x401f80b4,
  modes: [3, 3, 3, 3, 3, 3, 0x16, 3, 4, 4],
  daisies: ones(0x401f842c, 6),
  resetPin: 32 + 9,
};

const EVKS: Readonly<Record<string, EvkFacts>> = {
  evkmimxrt1020: {
    rmii: 0x401f80dc,
    mdio: 0x401f80b4,
    modes: [0x14, 0, 0, 0, 0, 0, 0, 0, 4, 4],
    daisies: { ...ones(0x401f8304, 6), 1075806984: 2 },
    resetPin: 32 + 4,
  },
  evkbmimxrt1050: EVK_1060,
  evkmimxrt1060: EVK_1060,
  evkmimxrt1064: EVK_1060,
  evkmimxrt1170: {
    rmii: 0x400e821c,
    mdio: 0x400e818c,
    modes: [1, 1, 1, 0x12, 1, 1, 1, 1, 3, 3],
    daisies: ones(0x400e84a8, 6),
    resetPin: 12 * 32 + 12,
  },
};

interface Family {
  readonly address: number;
  readonly blocks: readonly Peripheral[];
  padHz(): number;
  guard(): void;
}

function gatedAt({ memory }: Chip, name: string, register: number, mask: number): { guard(): void } {
  return {
    guard() {
      if (!(memory.read(register, 4) & mask)) throw new ModelError(`${name} is accessed while its clock is gated`);
    },
  };
}

function rt10xx(chip: Chip): Family {
  function padHz(): number {
    const pll = chip.memory.read(0x400d80e0, 4);
    const isOut = (pll & 0x80013000) >>> 0 === 0x80002000 && (chip.memory.read(0x400ac004, 4) & 0x22000) === 0x20000;
    return isOut ? [25e6, 50e6, 100e6, 125e6][pll & 3] : 0;
  }
  return { address: 0x402d8000, blocks: [], padHz, ...gatedAt(chip, "ENET", 0x400fc06c, 0xc00) };
}

function rt1170(chip: Chip, random: () => number, readFuse: (index: number) => number): Family {
  const lpcg = (name: string, index: number) => gatedAt(chip, name, 0x40cc6010 + 0x20 * index, 1);
  const { blocks, padHz } = rt1170EnetClock();
  const ID = {
    offset: 0,
    count: 2,
    stride: 16,
    writable: 0,
    read: (_: number, index: number) => readFuse(0x10 + index),
  };
  const others = [
    trng(chip, 0x40440600, lpcg("CAAM", 40), random),
    registerBlock("OCOTP", 0x40cac900, { ID }, lpcg("OCOTP", 37)),
  ];
  return { address: 0x40424000, blocks: [...blocks, ...others], padHz, ...lpcg("ENET", 112) };
}

export const withEthernet: AddOn = (model, { board, mock, cable }) => {
  const evk = Object.hasOwn(EVKS, board.name) && EVKS[board.name];
  if (!evk) return model;
  const random = seededRandom(1);
  return {
    ...model,
    start(chip, cause) {
      const hardware = model.start(chip, cause);
      const isRt1170 = board.name === "evkmimxrt1170";
      const family = isRt1170 ? rt1170(chip, random, (index) => mock.fuses?.read(index) ?? 0) : rt10xx(chip);
      const muxes = evk.modes.map((mode, index) => [
        index < 8 ? evk.rmii + 4 * index : evk.mdio + 4 * (index - 8),
        mode,
      ]);
      function checkBoard(): void {
        for (const [register, value] of [
          ...muxes,
          ...Object.entries(evk ? evk.daisies : {}).map((pair) => pair.map(Number)),
        ]) {
          if ((chip.memory.read(register, 4) & (value | 0xf)) !== value)
            throw new ModelError(`IOMUXC at ${hex(register)} is not set for the ENET`);
        }
        if (Math.abs(family.padHz() / REFERENCE_HZ - 1) > TOLERANCE)
          throw new ModelError("the PHY is not given 50 MHz");
      }
      const busHz = (): number => (isRt1170 ? RT1170_BUS_HZ : (hardware.rootHz?.("bus") ?? 0));
      const facts = { ...family, phyAddress: PHY_ADDRESS, busHz, checkBoard };
      const mac = enet(chip, new Phy(chip, cable, evk.resetPin), cable, facts);
      // First, since some of the registers lie within other blocks.
      return { ...hardware, peripherals: [...family.blocks, ...hardware.peripherals, mac] };
    },
  };
};
