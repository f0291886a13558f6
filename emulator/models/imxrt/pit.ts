// The periodic interrupt timer: four channels that count down, each by itself or on the wraps of the one before.
import type { Chip, Peripheral } from "../../chip-model.js";
import { registerBlock } from "../../registers.js";
import { type Ccm, gatedBy } from "./ccm.js";

const MCR_MDIS = 0x2;
const TCTRL = { TEN: 0x1, TIE: 0x2, CHN: 0x4 };
const CHANNELS = [0, 1, 2, 3];

export function pit(chip: Chip, ccm: Ccm, irq: number): Peripheral {
  const counts = CHANNELS.map(() => 0);
  let countedUntil = 0;
  const has = (channel: number, bit: number): boolean => (block.get("TCTRL", channel) & bit) !== 0;
  const ticksPerMs = (): number => (block.get("MCR") & MCR_MDIS ? 0 : ccm.rootHz("PIT") / 1000);
  const periodOf = (channel: number): number => block.get("LDVAL", channel) + 1;

  function catchUp(): void {
    const rate = ticksPerMs();
    const elapsed = Math.floor((chip.now() - countedUntil) * rate);
    countedUntil = rate ? countedUntil + elapsed / rate : chip.now();
    let wraps = 0;
    for (const channel of CHANNELS) {
      const ticks = has(channel, TCTRL.TEN) ? (has(channel, TCTRL.CHN) ? wraps : elapsed) : 0;
      const left = counts[channel] - ticks;
      wraps = left < 0 ? Math.ceil(-left / periodOf(channel)) : 0;
      counts[channel] = left + wraps * periodOf(channel);
      if (wraps) block.set("TFLG", 1, channel);
    }
  }

  const timer = chip.timer(() => {
    catchUp();
    signal();
  });
  function signal(): void {
    const interrupting = CHANNELS.filter((channel) => has(channel, TCTRL.TIE));
    chip.setInterrupt(
      irq,
      interrupting.some((channel) => block.get("TFLG", channel)),
    );
    // A chained channel moves only when one that is not chained wraps.
    const free = CHANNELS.filter((channel) => has(channel, TCTRL.TEN) && !has(channel, TCTRL.CHN));
    const ms = (Math.min(...free.map((channel) => counts[channel])) + 1.5) / ticksPerMs();
    if (interrupting.length > 0 && ms < Infinity) timer.start(countedUntil + ms - chip.now());
    else timer.stop();
  }

  const row = (offset: number) => ({ offset, count: CHANNELS.length, stride: 16 });
  const block = registerBlock<string>(
    "PIT",
    0x40084000,
    {
      MCR: { offset: 0x0, reset: MCR_MDIS, write: signal },
      LTMR64H: {
        offset: 0xe0,
        read() {
          block.set("LTMR64L", counts[0]);
          return counts[1];
        },
      },
      LTMR64L: { offset: 0xe4, writable: 0 },
      LDVAL: row(0x100),
      CVAL: { ...row(0x104), read: (_, channel) => counts[channel] },
      TCTRL: {
        ...row(0x108),
        write(value, previous, channel) {
          if (value & ~previous & TCTRL.TEN) counts[channel] = block.get("LDVAL", channel);
          signal();
        },
      },
      TFLG: { ...row(0x10c), writable: 0, clearedByOne: 1, write: signal },
    },
    {
      guard() {
        gatedBy(ccm, "PIT").guard();
        catchUp();
      },
    },
  );
  return block;
}
