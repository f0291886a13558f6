// How a chip's pads are named and set.

/** What a pad is used as. `bus` and `clock` are a card's, and fast. */
export type PadRole = "output" | "input" | "pulledUp" | "pulledDown" | "openDrain" | "bus" | "clock";

/** Pads whose names, pin numbers and registers each run on in a row. */
export interface PadBank {
  /** The name without its number, such as "GPIO_AD_B0_". A bank of one pad with no `first` has its whole name here. */
  readonly prefix: string;
  readonly first?: number;
  readonly count: number;
  /** Of the first pad: 32 times its GPIO port's number, plus its bit. */
  readonly pin: number;
  /** The first pad's register that selects its function, and the distance to the next pad's. */
  readonly mux: number;
  readonly step: number;
  readonly style: PadStyle;
}

export interface PadStyle {
  /** From the multiplexer to the register of the electrical settings. 0 where one register has both. */
  readonly control: number;
  readonly gpioFunction: number;
  readonly settings: Readonly<Record<PadRole, number>>;
  /** The roles for which the multiplexer must force the input path on. */
  readonly loopsBack: readonly PadRole[];
}

/** In an IOMUXC's multiplexer register. */
const FORCE_INPUT = 0x10;

/** The registers and values that give a pad of the bank a function. */
export function padWrites(
  { pin: first, mux, step, style }: PadBank,
  pin: number,
  chosen: number,
  role: PadRole,
  readsBack = false,
): number[] {
  const register = mux + step * (pin - first);
  const setting = style.settings[role];
  if (style.control === 0) return [register, chosen | setting];
  const isForced = readsBack || style.loopsBack.includes(role);
  // The settings come first, so that the pad never has the new function with the old ones.
  return [register + style.control, setting, register, chosen | (isForced ? FORCE_INPUT : 0)];
}

/** A row of `banks`. `port` and `bit` are those of the first pad. */
export type BankRow = readonly [
  prefix: string,
  first: number | undefined,
  count: number,
  port: number,
  bit: number,
  mux: number,
];

export function banks(style: PadStyle, rows: readonly BankRow[], step = 4): PadBank[] {
  return rows.map(([prefix, first, count, port, bit, mux]) => ({
    prefix,
    first,
    count,
    pin: 32 * port + bit,
    mux,
    step,
    style,
  }));
}

/** PIO0_0 and on, with a register each. `counts` are by port. */
export function pioBanks(base: number, counts: readonly number[], settings: PadStyle["settings"]): PadBank[] {
  const rows = counts.map((count, port): BankRow => [`PIO${port}_`, 0, count, port, 0, base + 0x80 * port]);
  return banks({ control: 0, gpioFunction: 0, settings, loopsBack: [] }, rows);
}
