// A general-purpose timer: free-running, with its first compare channel.
import { type Chip, ModelError, type Peripheral } from "../../chip-model.js";
import { registerBlock } from "../../registers.js";
import { CRYSTAL_HZ } from "./analog.js";
import { type Ccm, gatedBy } from "./ccm.js";
import type { ChipFacts } from "./facts.js";

const GPT_CR_EN_MASK = 0x1;
const GPT_CR_ENMOD_MASK = 0x2;
const GPT_CR_CLKSRC_MASK = 0x1c0;
const GPT_CR_FRR_MASK = 0x200;
const GPT_CR_EN_24M_MASK = 0x400;
const GPT_CR_SWR_MASK = 0x8000;
const GPT_PR_PRESCALER_MASK = 0xfff;
const GPT_SR_OF1_MASK = 0x1;
const GPT_IR_OF1IE_MASK = 0x1;
const KEPT_BY_SOFTWARE_RESET = 0x3f;
const SOURCE = { peripheral: 1, highFrequency: 2, lowFrequency: 4, oscillator: 5 };
const WRAP = 2 ** 32;

export function gpt(
  chip: Chip,
  ccm: Ccm,
  name: "GPT1" | "GPT2",
  address: number,
  irq: number,
  facts: ChipFacts,
): Peripheral {
  let countAtStart = 0;
  let startedAt: number | undefined;
  /** Taken when it starts. */
  let rate = 0;
  const ticksPerMs = (): number => rate;
  const count = (): number => countAtStart + (startedAt === undefined ? 0 : (chip.now() - startedAt) * ticksPerMs());

  const match = chip.timer(() => {
    block.set("SR", GPT_SR_OF1_MASK);
    if (block.get("IR") && ccm.sleepsDeeply()) {
      throw new ModelError(`${name} cannot end a WFI: CCM.CLPCR selects a low-power mode`);
    }
    signal();
  });
  function signal(): void {
    chip.setInterrupt(irq, (block.get("SR") & block.get("IR") & GPT_IR_OF1IE_MASK) !== 0);
  }
  /** The comparison is for equality, so a value that has passed matches only after the wrap. */
  function schedule(): void {
    match.stop();
    if (startedAt === undefined || rate === 0) return;
    const now = count();
    const ticks = ((block.get("OCR1") - Math.floor(now)) >>> 0 || WRAP) - (now % 1);
    match.start((ticks + 0.01) / ticksPerMs());
  }

  function sourceHz(settings: number): number {
    const source = (settings & GPT_CR_CLKSRC_MASK) >> 6;
    if (source === SOURCE.peripheral || source === SOURCE.highFrequency) return ccm.rootHz(name);
    if (source === SOURCE.lowFrequency) return facts.lowFrequencyHz ?? 32768;
    // The RT1170 has an RC oscillator there.
    if (source !== SOURCE.oscillator || facts.family === "rt1170")
      throw new ModelError(`${name}'s clock source is not modelled`);
    const hz = settings & GPT_CR_EN_24M_MASK ? CRYSTAL_HZ / ((block.get("PR") >> 12) + 1) : 0;
    if (hz > CRYSTAL_HZ / 2) throw new ModelError(`${name} cannot follow the crystal's clock undivided`);
    return hz;
  }

  function control(value: number, previous: number): void {
    countAtStart = count();
    if (value & GPT_CR_SWR_MASK) {
      block.set("CR", value & KEPT_BY_SOFTWARE_RESET);
      for (const register of ["PR", "SR", "IR"] as const) block.set(register, 0);
      block.set("OCR1", 0xffffffff);
      countAtStart = 0;
    } else if (previous & GPT_CR_EN_MASK && value & GPT_CR_EN_MASK && (value ^ previous) & GPT_CR_CLKSRC_MASK) {
      throw new ModelError(`${name}'s clock source is changed while it runs`);
    }
    const settings = block.get("CR");
    const enabled = (settings & GPT_CR_EN_MASK) !== 0;
    if (enabled && !(settings & GPT_CR_FRR_MASK)) throw new ModelError(`${name} is modelled only as free-running`);
    if (enabled) rate = sourceHz(settings) / 1000 / ((block.get("PR") & GPT_PR_PRESCALER_MASK) + 1);
    if (enabled && startedAt === undefined && settings & GPT_CR_ENMOD_MASK) countAtStart = 0;
    startedAt = enabled ? chip.now() : undefined;
    schedule();
    signal();
  }

  const block = registerBlock<"CR" | "PR" | "SR" | "IR" | "OCR1" | "CNT">(
    name,
    address,
    {
      CR: { offset: 0x0, write: control },
      PR: { offset: 0x4 },
      SR: { offset: 0x8, writable: 0, clearedByOne: 0x3f, write: signal },
      IR: { offset: 0xc, write: signal },
      OCR1: { offset: 0x10, reset: 0xffffffff, write: schedule },
      CNT: { offset: 0x24, writable: 0, read: () => Math.floor(count()) % WRAP },
    },
    gatedBy(ccm, name),
  );
  return block;
}
