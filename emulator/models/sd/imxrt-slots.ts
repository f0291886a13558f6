// How the Cortex-M7 EVKs wire uSDHC1 to their slots. The numbers are those of NXP's headers and board files.
import { type Chip, hex, ModelError, type Peripheral } from "../../chip-model.js";
import { type Register, registerBlock } from "../../registers.js";
import type { SlotModel, Socket } from "./socket.js";
import { usdhc } from "./usdhc.js";

interface Pad {
  readonly mux: number;
  readonly mode: number;
}

interface Pin extends Pad {
  readonly port: number;
  readonly bit: number;
}

interface SlotFacts {
  readonly address: number;
  readonly controlOffset: number;
  /** The first of the six pads of the bus, which follow each other. */
  readonly bus: number;
  readonly voltageSelect: Pad;
  readonly detect: Pin;
  readonly power: Pin & { readonly onLevel: 0 | 1 };
  /** Whether the switch is pulled up from the slot's own supply. */
  readonly detectNeedsPower?: boolean;
  clocks(chip: Chip): Clocks;
}

interface Clocks {
  readonly blocks: Peripheral[];
  rootHz(): number;
}

const MUX_MODE = 0xf;
const UNMUXED = 0xf;

/** One register that lies among those of another model. */
function single(name: string, address: number, register: Omit<Register, "offset">) {
  return registerBlock(name, address, { VALUE: { ...register, offset: 0 } });
}

function rt10xxClocks(chip: Chip): Clocks {
  const [POWERDOWN, ENABLE, LOCK] = [0x1000, 0x2000, 0x80000000];
  const pll = single("PLL_SYS", 0x400d8030, {
    reset: 0x2001,
    read: (value) => (value & POWERDOWN ? value : value | LOCK),
  });
  const pfds = single("PFD_528", 0x400d8100, {
    reset: 0x1018101b,
    write(value, previous) {
      if ((value ^ previous) & 0x3f3f3f3f) throw new ModelError("a PFD of PLL2 changes, which the core may run from");
    },
  });
  const cscmr1 = single("CSCMR1", 0x400fc01c, { reset: 0x04900000 });
  return {
    blocks: [pll, pfds, cscmr1],
    rootHz() {
      const pfd = pfds.get("VALUE") >> (cscmr1.get("VALUE") & 0x10000 ? 0 : 16);
      const [cscdr1, ccgr6] = [0x400fc024, 0x400fc080].map((address) => chip.memory.read(address, 4));
      const runs = (pll.get("VALUE") & (POWERDOWN | ENABLE)) === ENABLE && !(pfd & 0x80) && ccgr6 & 0x4;
      return runs ? (528e6 * 18) / (pfd & 0x3f) / (((cscdr1 >> 11) & 0x7) + 1) : 0;
    },
  };
}

function rt1170Clocks(chip: Chip): Clocks {
  const OFF = 0x1000000;
  const root = single("USDHC1_ROOT", 0x40cc0000 + 58 * 0x80, { reset: OFF });
  return {
    blocks: [root],
    rootHz() {
      const value = root.get("VALUE");
      if (value & 0x600) throw new ModelError("uSDHC1's clock root selects a source that is not modelled");
      return value & OFF || !chip.memory.read(0x40cc6000 + 117 * 0x20, 4) ? 0 : 24e6 / ((value & 0xff) + 1);
    },
  };
}

function imxrtSlot(facts: SlotFacts): SlotModel {
  return (chip: Chip, socket: Socket) => {
    const { detect, power, voltageSelect } = facts;
    const bus = Array.from({ length: 6 }, (_, index) => ({ mux: facts.bus + 4 * index, mode: 0 }));
    const pads = [...bus, voltageSelect, detect, power];
    const muxes = new Map(
      pads.map((pad) => [pad, single("SW_MUX_CTL_PAD", pad.mux, { reset: UNMUXED, write: update })]),
    );
    const controls = pads.map((pad) => single("SW_PAD_CTL_PAD", pad.mux + facts.controlOffset, {}));
    const isMuxed = (pad: Pad): boolean => ((muxes.get(pad)?.get("VALUE") ?? UNMUXED) & MUX_MODE) === pad.mode;
    const isDetected = (): boolean =>
      isMuxed(detect) && socket.isOccupied && (socket.isPowered || !facts.detectNeedsPower);

    const gpio = (port: number) =>
      registerBlock("GPIO", port, {
        DR: { offset: 0x0, write: update },
        GDIR: { offset: 0x4, write: update },
        PSR: { offset: 0x8, read: () => (port === detect.port && !isDetected() ? 2 ** detect.bit : 0) },
      });
    const powerPort = gpio(power.port);

    function update(): void {
      const [level, isOutput] = (["DR", "GDIR"] as const).map((name) => (powerPort.get(name) >>> power.bit) & 1);
      socket.setPower(isMuxed(power) && isOutput === 1 && level === power.onLevel);
    }

    function checkPads(): void {
      const stray = [...bus, voltageSelect].find((pad) => !isMuxed(pad));
      if (stray) throw new ModelError(`the pad at ${hex(stray.mux)} is not muxed to uSDHC1`);
    }

    const { blocks, rootHz } = facts.clocks(chip);
    function guard(): void {
      if (rootHz() === 0) throw new ModelError("uSDHC1 is accessed while it has no clock");
    }
    return [
      usdhc(chip, socket, { address: facts.address, rootHz, checkPads }, { guard }),
      powerPort,
      ...(detect.port === power.port ? [] : [gpio(detect.port)]),
      ...blocks,
      ...muxes.values(),
      ...controls,
    ];
  };
}

const [GPIO1, GPIO2, GPIO3] = [0x401b8000, 0x401bc000, 0x401c0000];

const EVKB_1050: SlotFacts = {
  address: 0x402c0000,
  controlOffset: 0x401f83ac - 0x401f81bc,
  bus: 0x401f81bc,
  voltageSelect: { mux: 0x401f81b4, mode: 6 },
  detect: { mux: 0x401f81ac, mode: 5, port: GPIO2, bit: 28 },
  power: { mux: 0x401f80d0, mode: 5, port: GPIO1, bit: 5, onLevel: 1 },
  clocks: rt10xxClocks,
};

const evk106x = imxrtSlot({ ...EVKB_1050, power: { mux: 0x401f8108, mode: 5, port: GPIO1, bit: 19, onLevel: 1 } });

export const IMXRT_SLOTS: Readonly<Record<string, SlotModel>> = {
  evkmimxrt1020: imxrtSlot({
    ...EVKB_1050,
    controlOffset: 0x401f82b0 - 0x401f813c,
    bus: 0x401f813c,
    voltageSelect: { mux: 0x401f8118, mode: 0 },
    detect: { mux: 0x401f8154, mode: 5, port: GPIO3, bit: 19 },
    power: { mux: 0x401f8168, mode: 5, port: GPIO3, bit: 24, onLevel: 1 },
  }),
  evkbmimxrt1050: imxrtSlot({ ...EVKB_1050, detectNeedsPower: true }),
  evkmimxrt1060: evk106x,
  evkmimxrt1064: evk106x,
  evkmimxrt1170: imxrtSlot({
    address: 0x40418000,
    controlOffset: 0x400e83e0 - 0x400e819c,
    bus: 0x400e819c,
    voltageSelect: { mux: 0x400e8194, mode: 4 },
    detect: { mux: 0x400e818c, mode: 0xa, port: 0x40c64000, bit: 31 },
    power: { mux: 0x400e8198, mode: 0xa, port: 0x40c68000, bit: 2, onLevel: 0 },
    detectNeedsPower: true,
    clocks: rt1170Clocks,
  }),
};
