import { type AccessSize, hex, ModelError, type Peripheral } from "./chip-model.js";

export interface Register {
  readonly offset: number;
  /** In bytes; 4 unless given. */
  readonly size?: AccessSize;
  readonly reset?: number;
  /** Makes it an array of registers, `stride` bytes apart (by default their size). */
  readonly count?: number;
  readonly stride?: number;
  /** The bits that a write stores; all unless given. */
  readonly writable?: number;
  /** The bits that writing a one clears, and that no write sets. */
  readonly clearedByOne?: number;
  /** Has SET, CLR and TOG companions at offsets 4, 8 and 12. */
  readonly setClearToggle?: boolean;
  /** Also takes naturally aligned accesses to a part of it. A write then repeats the rest. */
  readonly partial?: boolean;
  /** Gives the value read, in place of the stored one. */
  read?(stored: number, index: number): number;
  /** Runs after the store. `value` is as written, before `writable` and `clearedByOne`. */
  write?(value: number, previous: number, index: number): void;
}

export interface RegisterBlock<Name extends string> extends Peripheral {
  /** The stored value, with no side effect. */
  get(name: Name, index?: number): number;
  set(name: Name, value: number, index?: number): void;
}

export interface BlockOptions {
  readonly aliases?: readonly number[];
  /** Runs before every access, to throw a `ModelError` while the block's clock is off, for one. */
  guard?(): void;
}

interface Cell {
  readonly name: string;
  readonly register: Register;
  readonly index: number;
  readonly size: number;
  value: number;
}

type Combine = (stored: number, written: number) => number;
const COMBINE: readonly Combine[] = [(_, b) => b, (a, b) => a | b, (a, b) => a & ~b, (a, b) => a ^ b];

/** A peripheral from a table of registers. An access to anything that the table lacks is a `ModelError`. */
export function registerBlock<Name extends string>(
  name: string,
  address: number,
  registers: Record<Name, Register>,
  { aliases, guard }: BlockOptions = {},
): RegisterBlock<Name> {
  const cells = new Map<string, Cell[]>();
  const ports = new Map<number, { cell: Cell; combine: Combine; shift: number }>();
  let end = 0;
  for (const [key, register] of Object.entries<Register>(registers)) {
    const { size = 4, count = 1, setClearToggle, stride = setClearToggle ? 16 : size, reset = 0 } = register;
    const row = Array.from({ length: count }, (_, index) => ({ name: key, register, index, size, value: reset >>> 0 }));
    cells.set(key, row);
    for (const cell of row) {
      COMBINE.slice(0, setClearToggle ? 4 : 1).forEach((combine, companion) => {
        const offset = register.offset + cell.index * stride + companion * 4;
        for (let byte = 0; byte < size; byte++) ports.set(offset + byte, { cell, combine, shift: byte * 8 });
        end = Math.max(end, offset + size);
      });
    }
  }

  function portAt(offset: number, size: AccessSize) {
    guard?.();
    const port = ports.get(offset);
    if (!port) throw new ModelError(`${name} has no modelled register at ${hex(address + offset)}`);
    const { cell } = port;
    if (offset % size !== 0 || (cell.register.partial ? size > cell.size : size !== cell.size)) {
      throw new ModelError(`${name}.${cell.name} at ${hex(address + offset)} does not take a ${size * 8}-bit access`);
    }
    return port;
  }
  const cellOf = (key: Name, index = 0): Cell => (cells.get(key) as Cell[])[index];

  return {
    name,
    address,
    size: end,
    aliases,
    nameAt: (offset) => ports.get(offset)?.cell.name,
    get: (key, index) => cellOf(key, index).value,
    set(key, value, index) {
      cellOf(key, index).value = value >>> 0;
    },
    read(offset, size) {
      const { cell, shift } = portAt(offset, size);
      return (((cell.register.read?.(cell.value, cell.index) ?? cell.value) >>> shift) & maskOf(size)) >>> 0;
    },
    write(offset, size, written) {
      const { cell, combine, shift } = portAt(offset, size);
      const { writable = -1, clearedByOne = 0 } = cell.register;
      const previous = cell.value;
      const lanes = maskOf(size) << shift;
      const value = ((combine(previous, written << shift) & lanes) | (previous & ~lanes & ~clearedByOne)) >>> 0;
      const stored = writable & ~clearedByOne;
      cell.value = ((value & stored) | (previous & ~stored & ~(value & clearedByOne))) >>> 0;
      cell.register.write?.(value, previous, cell.index);
    },
  };
}

const maskOf = (size: AccessSize): number => -1 >>> (32 - size * 8);
