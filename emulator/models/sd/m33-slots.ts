// How the Cortex-M33 EVKs wire their controllers to their slots. The numbers are those of NXP's headers and board files.
import { type Chip, ModelError } from "../../chip-model.js";
import type { Register } from "../../registers.js";
import { m33Block, SECURE_ALIAS, selectedHz } from "../m33/gates.js";
import { isMemoryPowered } from "../m33/rtxxx-power.js";
import { sdif } from "./sdif.js";
import type { SlotModel } from "./socket.js";
import { usdhc } from "./usdhc.js";

const DIV_HALT = 0x40000000;
const NO_CLOCK = 7;

const single = (name: string, address: number, register: Omit<Register, "offset"> = {}) =>
  m33Block(name, address, { VALUE: { ...register, offset: 0 } });
const divided = (hz: number, divider: number): number => (divider & DIV_HALT ? 0 : hz / ((divider & 0xff) + 1));
const pin = (port: number, number: number): number => 32 * port + number;

/** The clock and reset registers are another model's. */
function checkGate(chip: Chip, name: string, clock: number, reset: number, mask: number): void {
  if (!(chip.memory.read(clock, 4) & ~chip.memory.read(reset, 4) & mask)) {
    throw new ModelError(`${name} is accessed while its clock is gated off or its reset held`);
  }
}

function checkPins(pins: readonly number[], isMuxed: (pin: number) => boolean): void {
  const stray = pins.find((each) => !isMuxed(each));
  if (stray !== undefined) throw new ModelError(`PIO${stray >> 5}_${stray & 31} is not muxed to the SD controller`);
}

const lpc55Slot: SlotModel = (chip, socket) => {
  const select = single("SDIOCLKSEL", 0x400002f8, { reset: NO_CLOCK });
  const divider = single("SDIOCLKDIV", 0x400003bc, { reset: DIV_HALT });
  // FUNC 2, with DIGIMODE.
  const isMuxed = (each: number): boolean => (chip.memory.read(0x40001000 + 4 * each, 4) & 0x10f) === 0x102;
  const rootHz = (): number =>
    divided(selectedHz("SDIOCLKSEL", select.get("VALUE"), { 3: 96e6 }), divider.get("VALUE"));
  const wiring = {
    rootHz,
    checkPads: () => checkPins([7, 8, 24, 25, 31, pin(1, 0)], isMuxed),
    hasDetectPad: () => isMuxed(17),
    hasPowerPad: () => isMuxed(9),
  };
  function guard(): void {
    checkGate(chip, "SDIF", 0x40000208, 0x40000108, 0x8);
    if (rootHz() === 0) throw new ModelError("SDIF is accessed while it has no clock");
  }
  return [sdif(chip, socket, wiring, guard), select, divider, single("SDIOCLKCTRL", 0x40000460)];
};

function rtxxxSlot(froHz: number, memoryBits: number, power: number): SlotModel {
  const [BUS, DETECT] = [[pin(1, 30), pin(1, 31), 64, 65, 66, 67], pin(2, 9)];
  return (chip, socket) => {
    const clock = m33Block("CLKCTL0", 0x40001680, {
      SDIO0FCLKSEL: { offset: 0x0, reset: NO_CLOCK },
      SDIO0FCLKDIV: { offset: 0x4, reset: DIV_HALT },
    });
    const wake = m33Block("CLKCTL0", 0x40001730, { SEL: { offset: 0x0 }, DIV: { offset: 0x4, reset: DIV_HALT | 31 } });
    // FSEL 1, with IBENA.
    const isMuxed = (each: number): boolean => (chip.memory.read(0x40004000 + 4 * each, 4) & 0x4f) === 0x41;
    chip.wires.onDrive(() => socket.setPower(chip.wires.driveOf(power) === 1));

    const rootHz = (): number =>
      divided(selectedHz("SDIO0FCLKSEL", clock.get("SDIO0FCLKSEL"), { 3: froHz }), clock.get("SDIO0FCLKDIV"));
    const hasWakeClock = (): boolean =>
      wake.get("SEL") === 1 && !(wake.get("DIV") & DIV_HALT) && !(chip.memory.read(0x40002610, 4) & 0x4000);
    const wiring = {
      address: 0x40136000,
      irq: 45,
      rootHz,
      isInserted: () => socket.isOccupied && isMuxed(DETECT) && hasWakeClock(),
      checkPads() {
        checkPins(BUS, isMuxed);
        if (!isMemoryPowered(chip, memoryBits)) throw new ModelError("uSDHC0's RAM has no power");
      },
    };
    function guard(): void {
      checkGate(chip, "uSDHC0", 0x40001014, 0x40000014, 0x4);
      if (rootHz() === 0) throw new ModelError("uSDHC0 is accessed while it has no clock");
    }
    const aliases = [wiring.address + SECURE_ALIAS];
    return [usdhc(chip, socket, wiring, { guard, aliases }), clock, wake];
  };
}

export const M33_SLOTS: Readonly<Record<string, SlotModel>> = {
  evkmimxrt500: rtxxxSlot(96e6, 0x300, pin(4, 0)),
  evkmimxrt600: rtxxxSlot(48e6, 0xc0, pin(2, 10)),
  lpc55s69: lpc55Slot,
};
