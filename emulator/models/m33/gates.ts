// Bus clocks and reset lines, and what they do to the peripheral behind them.
import type { Gate } from "../../chip-model.js";
import { ModelError, type Peripheral } from "../../chip-model.js";
import { type Register, type RegisterBlock, registerBlock } from "../../registers.js";

export const SECURE_ALIAS = 0x10000000;

/** A block that also appears at its secure address. */
export function m33Block<Name extends string>(
  name: string,
  address: number,
  registers: Record<Name, Register>,
  guard?: () => void,
): RegisterBlock<Name> {
  return registerBlock(name, address, registers, { aliases: [address + SECURE_ALIAS], guard });
}

/** A row of registers, each of which has a second address that sets bits and a third that clears them. */
export class BitBank {
  readonly listeners: (() => void)[] = [];
  readonly #values: number[];

  constructor(initial: readonly number[]) {
    this.#values = [...initial];
  }

  has(index: number, mask: number): boolean {
    return (this.#values[index] & mask) !== 0;
  }

  /** The rows, named `name`, `name_SET` and `name_CLR`. */
  registers(name: string, offset: number, setOffset: number, clearOffset: number): Record<string, Register> {
    const count = this.#values.length;
    const writer = (combine: (stored: number, value: number) => number) => (value: number, _: number, at: number) => {
      this.#values[at] = combine(this.#values[at], value) >>> 0;
      for (const listener of this.listeners) listener();
    };
    return {
      [name]: { offset, count, read: (_, at) => this.#values[at], write: writer((_, value) => value) },
      [`${name}_SET`]: { offset: setOffset, count, writable: 0, write: writer((stored, value) => stored | value) },
      [`${name}_CLR`]: { offset: clearOffset, count, writable: 0, write: writer((stored, value) => stored & ~value) },
    };
  }
}

/** A peripheral from one of its resets to the next. */
export interface Device {
  readonly registers: Peripheral;
  stop?(): void;
}

/** Refuses accesses while the clock is off or the reset held. A reset makes the device anew. */
export function behindGate({ clocks, resets, index, mask }: Gate, create: () => Device): Peripheral {
  let device = create();
  const { name, address, size, aliases, nameAt } = device.registers;
  resets.listeners.push(() => {
    if (!resets.has(index, mask)) return;
    device.stop?.();
    device = create();
  });
  function running(): Peripheral {
    if (!clocks.has(index, mask)) throw new ModelError(`${name} is accessed while its clock is gated off`);
    if (resets.has(index, mask)) throw new ModelError(`${name} is accessed while it is held in reset`);
    return device.registers;
  }
  return {
    name,
    address,
    size,
    aliases,
    nameAt,
    read: (offset, width) => running().read(offset, width),
    write: (offset, width, value) => running().write(offset, width, value),
  };
}

/** The frequency of the selected input of a clock multiplexer. 7 selects none. */
export function selectedHz(register: string, selection: number, inputs: Readonly<Record<number, number>>): number {
  const hz = selection === 7 ? 0 : inputs[selection];
  if (hz === undefined) throw new ModelError(`${register} selects clock ${selection}, which is not modelled`);
  return hz;
}
