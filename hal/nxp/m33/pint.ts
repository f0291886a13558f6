// The Cortex-M33 parts note edges in their eight pin interrupts, which reach ports 0 and 1.
import { checkEdges, type EdgeLimits, FALLING, RISING } from "../../gpio.js";
import type { Bus } from "../bus.js";
import type { EdgeLatch } from "../gpio.js";
import { runChecked, Sequence } from "../sequence.js";
import { type Gate, release } from "./gate.js";

const RISE = 0x1c;
const FALL = 0x20;

export const PINT_LIMITS: EdgeLimits = { pins: 64, count: 8 };

export interface PintBlock {
  readonly base: number;
  /** The input multiplexer's first register that chooses a pin. */
  readonly select: number;
  /** Of both blocks. */
  readonly gate: Gate;
}

export function pintEdges(bus: Bus, { base, select, gate }: PintBlock): EdgeLatch {
  const channels = new Map<number, { readonly bit: number; readonly edges: number }>();
  return {
    watch(pin, edges) {
      channels.delete(pin);
      if (!edges) return;
      checkEdges(PINT_LIMITS, pin, channels.size);
      let used = 0;
      for (const { bit } of channels.values()) used |= bit;
      const bit = ~used & (used + 1);
      const steps = new Sequence();
      release(steps, gate);
      steps
        .write32(select + 4 * (31 - Math.clz32(bit)), pin)
        .write32(base + RISE, bit)
        .write32(base + FALL, bit);
      runChecked(bus, steps.build(), "setting up a pin's edges");
      channels.set(pin, { bit, edges });
    },
    take(pin) {
      const { bit = 0, edges = 0 } = channels.get(pin) ?? {};
      const took = (edge: number, register: number): boolean => {
        if (!(edges & edge && bus.read32(base + register) & bit)) return false;
        bus.write32(base + register, bit);
        return true;
      };
      const hasRisen = took(RISING, RISE);
      return took(FALLING, FALL) || hasRisen;
    },
  };
}
