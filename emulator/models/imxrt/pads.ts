// IOMUXC, and the GPIO controllers behind it: levels, pulls, open drains, and interrupts on edges and levels.
import type { Chip, Peripheral } from "../../chip-model.js";
import { registerBlock } from "../../registers.js";
import { type Ccm, gatedBy } from "./ccm.js";
import type { GpioFacts, PadsFacts } from "./pad-facts.js";

const MUX_MODE = 0xf;
const SION = 0x10;
const GPIO_MODE = 5;
const ICR = { low: 0, high: 1, rising: 2, falling: 3 };
/** How often a switch that may interrupt is looked at. */
const SAMPLE_MS = 10;
const BITS = Array.from({ length: 32 }, (_, bit) => bit);

export interface Pads {
  readonly blocks: readonly Peripheral[];
  /** A register of IOMUXC, by its address, with no side effect. */
  get(address: number): number;
  /** Follows a change of the IOMUXC_GPR registers that share pins out. */
  refresh(): void;
}

/** How a pin's pad is connected to one controller. */
type Link = "none" | "gpio" | "gpio with input forced";

function gpioPort(
  chip: Chip,
  ccm: Ccm,
  facts: GpioFacts,
  linkOf: (pin: number) => Link,
  changed: (pin: number) => void,
) {
  const { wires } = chip;
  const first = 32 * facts.port;
  const has = (name: "DR" | "GDIR" | "IMR" | "EDGE_SEL", bit: number): boolean => ((block.get(name) >>> bit) & 1) === 1;
  const triggerOf = (bit: number): number => (block.get("ICR", bit >> 4) >>> (2 * (bit & 15))) & 3;
  const maskOf = (test: (bit: number) => boolean): number =>
    BITS.reduce((mask, bit) => (test(bit) ? mask | (1 << bit) : mask), 0);
  /** An output reads back only with SION. */
  function isSeen(bit: number): boolean {
    const link = linkOf(first + bit);
    return link === "gpio" ? !has("GDIR", bit) : link !== "none";
  }
  const isHigh = (bit: number): boolean => isSeen(bit) && wires.outside.level(first + bit) === 1;
  function levels(): number {
    wires.sample();
    return maskOf(isHigh);
  }

  const sampler = chip.timer(() => {
    wires.sample();
    signal();
  });
  /** A level sets its flag for as long as it lasts. */
  function signal(): void {
    const held = maskOf((bit) => !has("EDGE_SEL", bit) && triggerOf(bit) === (isHigh(bit) ? ICR.high : ICR.low));
    block.set("ISR", block.get("ISR") | held);
    if (facts.irq === undefined) return;
    const raised = block.get("ISR") & block.get("IMR");
    chip.setInterrupt(facts.irq, (raised & 0xffff) !== 0);
    chip.setInterrupt(facts.irq + 1, raised >>> 16 !== 0);
    if (maskOf((bit) => has("IMR", bit) && wires.isSensed(first + bit))) sampler.start(SAMPLE_MS);
  }
  wires.watch((pin, level) => {
    const bit = pin - first;
    if (pin >> 5 !== facts.port || !isSeen(bit) || (facts.gate && !ccm.isOpen(facts.gate))) return;
    if (has("EDGE_SEL", bit) || triggerOf(bit) === (level ? ICR.rising : ICR.falling)) {
      block.set("ISR", block.get("ISR") | (1 << bit));
    }
    signal();
  });

  function drive(value: number, previous: number): void {
    for (const bit of BITS) if (((value ^ previous) >>> bit) & 1) changed(first + bit);
  }
  const modifier = (offset: number, combine: (data: number, bits: number) => number) => ({
    offset,
    writable: 0,
    write(bits: number): void {
      const previous = block.get("DR");
      block.set("DR", combine(previous, bits));
      drive(block.get("DR"), previous);
    },
  });
  const block = registerBlock<string>(
    facts.name,
    facts.address,
    {
      DR: {
        offset: 0x0,
        write: drive,
        read: (stored): number => (stored & block.get("GDIR")) | (levels() & ~block.get("GDIR")),
      },
      GDIR: { offset: 0x4, write: drive },
      PSR: { offset: 0x8, writable: 0, read: levels },
      ICR: { offset: 0xc, count: 2, write: signal },
      IMR: { offset: 0x14, write: signal },
      ISR: {
        offset: 0x18,
        clearedByOne: -1,
        write: signal,
        read(): number {
          wires.sample();
          return block.get("ISR");
        },
      },
      EDGE_SEL: { offset: 0x1c, write: signal },
      DR_SET: modifier(0x84, (data, bits) => data | bits),
      DR_CLEAR: modifier(0x88, (data, bits) => data & ~bits),
      DR_TOGGLE: modifier(0x8c, (data, bits) => data ^ bits),
    },
    facts.gate && gatedBy(ccm, facts.gate),
  );
  /** The level that it drives on a pin, if any. */
  function output(pin: number): 0 | 1 | undefined {
    if (pin >> 5 !== facts.port || linkOf(pin) === "none" || !has("GDIR", pin - first)) return undefined;
    return has("DR", pin - first) ? 1 : 0;
  }
  return { block, output };
}

/** `gpr` gives a register of IOMUXC_GPR. */
export function pads(chip: Chip, ccm: Ccm, facts: PadsFacts, gpr: (index: number) => number): Pads {
  const padOf = new Map<number, { readonly mux: number; readonly control: number }>();
  const pinAt = new Map<number, number>();
  for (const { mux: firstMux, controlOffset, pins } of facts.banks) {
    for (const [index, pin] of pins.entries()) {
      const mux = firstMux + 4 * index;
      padOf.set(pin, { mux, control: mux + controlOffset });
      pinAt.set(mux, pin).set(mux + controlOffset, pin);
    }
  }
  const values = new Map([...padOf.values()].map(({ mux }) => [mux, GPIO_MODE]));
  const get = (address: number): number => values.get(address) ?? 0;

  function linkOf({ mode, select }: GpioFacts, pin: number): Link {
    const pad = padOf.get(pin);
    if (!pad || (get(pad.mux) & MUX_MODE) !== mode) return "none";
    if (select && ((gpr(select[0]) >>> (pin & 31)) & 1) !== select[1]) return "none";
    return get(pad.mux) & SION ? "gpio with input forced" : "gpio";
  }
  function update(pin: number): void {
    const pad = padOf.get(pin);
    if (!pad) return;
    const { pull, isOpenDrain } = facts.decode(get(pad.control), pin);
    const level = ports.map(({ output }) => output(pin)).find((each) => each !== undefined);
    chip.wires.drive(pin, level === undefined || (level === 1 && isOpenDrain) ? pull : level);
  }
  const ports = facts.gpios.map((each) => gpioPort(chip, ccm, each, (pin) => linkOf(each, pin), update));

  const muxes = facts.blocks.map(([address, count], order) => {
    function write(value: number, _: number, index: number): void {
      values.set(address + 4 * index, value);
      update(pinAt.get(address + 4 * index) ?? -1);
    }
    const PAD = { offset: 0, count, write, read: (_: number, index: number) => get(address + 4 * index) };
    return registerBlock("IOMUXC", address, { PAD }, order === 0 ? gatedBy(ccm, "IOMUXC") : {});
  });
  return {
    blocks: [...muxes, ...ports.map(({ block }) => block)],
    get,
    refresh() {
      for (const pin of padOf.keys()) update(pin);
    },
  };
}
