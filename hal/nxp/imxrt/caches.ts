// The Cortex-M7's MPU and caches. Only the flash is cached, and it is read-only, so no line is ever dirty: any line can
// be dropped at any time, and the ROM and DMA see RAM as the CPU does.
import type { FlashGeometry } from "../../flash.js";
import type { Bus } from "../bus.js";
import { Sequence, SWEEP_COUNT, SWEEP_FIRST } from "../sequence.js";
import type { MemorySizes } from "./chip.js";

const CCR = 0xe000ed14;
const MPU_CTRL = 0xe000ed94;
const MPU_RNR = 0xe000ed98;
const MPU_RBAR = 0xe000ed9c;
const MPU_RASR = 0xe000eda0;
const ICIALLU = 0xe000ef50;
const DCIMVAC = 0xe000ef5c;
const DCISW = 0xe000ef60;
const DCCISW = 0xe000ef74;

const DATA_CACHE = 1 << 16;
const INSTRUCTION_CACHE = 1 << 17;
const LINE_SIZE = 32;
const WAYS = 4;

const ENABLE = 1;
const SELECT_REGION = 0x10;
const DEVICE_NO_EXECUTE = 0x13100000;
const UNCACHED = 0x03080000;
const CACHED_READ_ONLY = 0x06030000;

// The highest regions win, so whatever an earlier program left in the others has no effect.
const FIRST_REGION = 10;
const FLASH_REGION = 15;

const ITCM = 0x00000000;
const ROM = 0x00200000;
const DTCM = 0x20000000;
const OCRAM = 0x20200000;

function setRegion(steps: Sequence, region: number, address: number, sizeExponent: number, attributes: number): void {
  steps
    .write32(MPU_RBAR, address + SELECT_REGION + region)
    .write32(MPU_RASR, attributes + 2 * (sizeExponent - 1) + ENABLE);
}

function forEveryLine(steps: Sequence, operation: number, sizes: MemorySizes): void {
  const sets = (1 << sizes.dataCache) / LINE_SIZE / WAYS;
  for (let way = 0; way < WAYS; way++) steps.sweep(operation, way << 30, LINE_SIZE, sets);
}

export function invalidateAll(steps: Sequence, sizes: MemorySizes): void {
  forEveryLine(steps, DCISW, sizes);
  steps.write32(ICIALLU, 0).barrier();
}

/** For a program that also caches RAM, as Zephyr does. */
export function cleanAndInvalidateAll(steps: Sequence, sizes: MemorySizes): void {
  forEveryLine(steps, DCCISW, sizes);
  steps.write32(ICIALLU, 0).barrier();
}

/** Gives what drops whole lines from the caches. Its sequences are built once, since it follows every write. */
export function rangeInvalidator(bus: Bus, sizes: MemorySizes): (address: number, length: number) => void {
  let range: Uint32Array | undefined;
  let all: Uint32Array | undefined;
  return (address, length) => {
    if (length >> sizes.dataCache) {
      if (!all) {
        const steps = new Sequence();
        invalidateAll(steps, sizes);
        all = steps.build();
      }
      bus.run(all);
      return;
    }
    range ??= new Sequence().sweep(DCIMVAC, 0, LINE_SIZE, 0).write32(ICIALLU, 0).barrier().build();
    range[SWEEP_FIRST] = address;
    range[SWEEP_COUNT] = length / LINE_SIZE;
    bus.run(range);
  };
}

export function startCaches(steps: Sequence, bus: Bus, sizes: MemorySizes, flash: FlashGeometry): void {
  // A cache that is off may hold junk, which must not be written back.
  if (bus.read32(CCR) & DATA_CACHE) forEveryLine(steps, DCCISW, sizes);
  steps.barrier().modify(CCR, DATA_CACHE, 0).write32(MPU_CTRL, 0).barrier();
  // The core reads ahead in any normal memory, and hangs on a controller that is not set up (Arm erratum 1013783).
  setRegion(steps, FIRST_REGION, 0, 32, DEVICE_NO_EXECUTE);
  setRegion(steps, FIRST_REGION + 1, ITCM, sizes.tcm, UNCACHED);
  setRegion(steps, FIRST_REGION + 2, ROM, sizes.rom, UNCACHED);
  setRegion(steps, FIRST_REGION + 3, DTCM, sizes.tcm, UNCACHED);
  setRegion(steps, FIRST_REGION + 4, OCRAM, sizes.ocram, UNCACHED);
  let flashExponent = 22;
  while (1 << flashExponent < flash.size) flashExponent++;
  setRegion(steps, FLASH_REGION, flash.base, flashExponent, CACHED_READ_ONLY);
  steps.write32(MPU_CTRL, ENABLE);
  invalidateAll(steps, sizes);
  steps.modify(CCR, 0, DATA_CACHE | INSTRUCTION_CACHE).barrier();
}

/** Back to the state after a reset. */
export function stopCaches(steps: Sequence, sizes: MemorySizes): void {
  steps
    .modify(CCR, DATA_CACHE | INSTRUCTION_CACHE, 0)
    .write32(MPU_CTRL, 0)
    .barrier();
  for (let region = FIRST_REGION; region <= FLASH_REGION; region++) steps.write32(MPU_RNR, region).write32(MPU_RASR, 0);
  invalidateAll(steps, sizes);
}

/** Without its region the flash is device memory, so the core cannot read ahead into a busy part and cache the junk. */
export function setFlashVisible(steps: Sequence, visible: boolean): void {
  steps
    .barrier()
    .write32(MPU_RNR, FLASH_REGION)
    .modify(MPU_RASR, ENABLE, visible ? ENABLE : 0)
    .barrier();
}
