// The windowed watchdog.
import { type Chip, ModelError, type Peripheral } from "../../chip-model.js";
import { type Device, m33Block } from "./gates.js";

const MOD_WDEN = 0x1;
const MOD_WDRESET = 0x2;
const COUNT_MASK = 0xffffff;
const MIN_COUNT = 0xff;
const PRESCALER = 4;
const FEED_OFFSET = 0x8;

export function wwdt(chip: Chip, address: number, clockHz: () => number): Device {
  let expiresAt: number | undefined;
  let isHalfFed = false;
  const ticksPerMs = (): number => clockHz() / PRESCALER / 1000;
  const remaining = (): number =>
    expiresAt === undefined ? MIN_COUNT : Math.floor((expiresAt - chip.now()) * ticksPerMs());

  function reload(): void {
    const mode = block.get("MOD");
    if (!(mode & MOD_WDEN)) return;
    if (clockHz() === 0) throw new ModelError("WWDT is fed, but its clock is off, so it would never bite");
    if (!(mode & MOD_WDRESET)) throw new ModelError("WWDT is enabled without WDRESET, which is not modelled");
    if (expiresAt !== undefined && remaining() > block.get("WINDOW")) chip.reset("watchdog");
    const timeoutMs = Math.max(block.get("TC"), MIN_COUNT) / ticksPerMs();
    expiresAt = chip.now() + timeoutMs;
    chip.watchdog.start(timeoutMs);
  }

  const block = m33Block("WWDT", address, {
    MOD: { offset: 0x0, write: (value, previous) => block.set("MOD", (value | previous) & (MOD_WDEN | MOD_WDRESET)) },
    TC: { offset: 0x4, reset: MIN_COUNT, writable: COUNT_MASK },
    FEED: { offset: FEED_OFFSET, writable: 0 },
    TV: { offset: 0xc, read: remaining },
    WARNINT: { offset: 0x14, writable: 0x3ff },
    WINDOW: { offset: 0x18, reset: COUNT_MASK, writable: COUNT_MASK },
  });

  /** After 0xAA, anything but 0x55 is a feed error, which resets the chip once the watchdog runs. */
  function follow(fedByte: number | undefined): void {
    const wasHalfFed = isHalfFed;
    isHalfFed = fedByte === 0xaa;
    if (!wasHalfFed) return;
    if (fedByte === 0x55) reload();
    else if (expiresAt !== undefined) chip.reset("watchdog");
  }

  const registers: Peripheral = {
    ...block,
    read(offset, size) {
      follow(undefined);
      return block.read(offset, size);
    },
    write(offset, size, value) {
      block.write(offset, size, value);
      follow(offset === FEED_OFFSET ? value & 0xff : undefined);
    },
  };
  return { registers, stop: () => chip.watchdog.stop() };
}
