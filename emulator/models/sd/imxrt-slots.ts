// How the Cortex-M7 EVKs wire uSDHC1 to their slots. The numbers are those of NXP's headers and board files.
import { hex, ModelError } from "../../chip-model.js";
import type { SlotModel } from "./socket.js";
import { usdhc } from "./usdhc.js";

interface SlotFacts {
  readonly address: number;
  readonly irq: number;
  /** The multiplexer of the first of the six pads of the bus, which follow each other. */
  readonly bus: number;
  readonly voltageSelect: { readonly mux: number; readonly mode: number };
  /** The pin of the switch, where that is connected. */
  readonly detect?: number;
  readonly power: number;
  readonly onLevel: 0 | 1;
  /** Whether the switch is pulled up from the slot's own supply, so that without that an empty slot looks occupied. */
  readonly detectNeedsPower?: boolean;
}

const MUX_MODE = 0xf;
const pin = (port: number, bit: number): number => 32 * port + bit;

function imxrtSlot(facts: SlotFacts): SlotModel {
  return (chip, socket, hardware) => {
    const { wires, memory } = chip;
    const bus = Array.from({ length: 6 }, (_, index) => ({ mux: facts.bus + 4 * index, mode: 0 }));
    wires.onDrive(() => socket.setPower(wires.driveOf(facts.power) === facts.onLevel));
    if (facts.detect !== undefined) {
      wires.sense(facts.detect, () => (socket.isOccupied || (facts.detectNeedsPower && !socket.isPowered) ? 0 : 1));
    }

    function checkPads(): void {
      const stray = [...bus, facts.voltageSelect].find(({ mux, mode }) => (memory.read(mux, 4) & MUX_MODE) !== mode);
      if (stray) throw new ModelError(`the pad at ${hex(stray.mux)} is not muxed to uSDHC1`);
    }
    const rootHz = (): number => hardware.rootHz?.("USDHC1") ?? 0;
    function guard(): void {
      if (rootHz() === 0) throw new ModelError("uSDHC1 is accessed while it has no clock");
    }
    return [usdhc(chip, socket, { address: facts.address, irq: facts.irq, rootHz, checkPads }, { guard })];
  };
}

const EVKB_1050: SlotFacts = {
  address: 0x402c0000,
  irq: 110,
  bus: 0x401f81bc,
  voltageSelect: { mux: 0x401f81b4, mode: 6 },
  detect: pin(2, 28),
  power: pin(1, 5),
  onLevel: 1,
};

const evk106x = imxrtSlot({ ...EVKB_1050, power: pin(1, 19) });

export const IMXRT_SLOTS: Readonly<Record<string, SlotModel>> = {
  evkmimxrt1020: imxrtSlot({
    ...EVKB_1050,
    bus: 0x401f813c,
    voltageSelect: { mux: 0x401f8118, mode: 0 },
    detect: pin(3, 19),
    power: pin(3, 24),
  }),
  evkbmimxrt1050: imxrtSlot({ ...EVKB_1050, detectNeedsPower: true }),
  evkmimxrt1060: evk106x,
  evkmimxrt1064: evk106x,
  evkmimxrt1170: imxrtSlot({
    address: 0x40418000,
    irq: 133,
    bus: 0x400e819c,
    voltageSelect: { mux: 0x400e8194, mode: 4 },
    // R136, which would connect the switch, is not fitted.
    power: pin(10, 2),
    onLevel: 0,
  }),
};
