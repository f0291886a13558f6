// The memory protection unit of Armv7-M and of Armv8-M, for privileged code.
import { ModelError } from "../chip-model.js";
import type { Register } from "../registers.js";
import type { Access } from "../unicorn.js";

const ENABLE = 1;
const PRIVDEFENA = 4;
const RBAR_VALID = 0x10;
const PRIVATE_PERIPHERALS = 0xe00;

/** RBAR, then RASR on Armv7-M and RLAR on Armv8-M. Bit 0 of the second word enables the region. */
type Region = [base: number, attributes: number];
type Rights = Readonly<Record<Access, boolean>>;

function rightsV7([base, attributes]: Region, address: number): Rights | undefined {
  const size = 2 ** (((attributes >>> 1) & 0x1f) + 1);
  if (Math.floor(address / size) !== Math.floor(base / size)) return undefined;
  if (size >= 256 && attributes & (0x100 << Math.floor((8 * (address % size)) / size))) return undefined;
  const permission = (attributes >>> 24) & 7;
  const read = permission !== 0;
  return { read, write: read && permission < 4, fetch: read && !(attributes & (1 << 28)) };
}

function rightsV8([base, limit]: Region, address: number): Rights | undefined {
  if (address >>> 5 < base >>> 5 || address >>> 5 > limit >>> 5) return undefined;
  return { read: true, write: !(base & 4), fetch: !(base & 1) };
}

export class Mpu {
  readonly #regions: Region[];
  readonly #isV8: boolean;
  #control = 0;
  #selected = 0;

  constructor(regionCount: number, isV8: boolean) {
    this.#regions = Array.from({ length: regionCount }, () => [0, 0]);
    this.#isV8 = isV8;
  }

  allows(address: number, access: Access): boolean {
    if (!(this.#control & ENABLE) || address >>> 20 === PRIVATE_PERIPHERALS) return true;
    let found: Rights | undefined;
    for (const region of this.#regions) {
      const rights = region[1] & 1 ? (this.#isV8 ? rightsV8 : rightsV7)(region, address) : undefined;
      // On Armv7-M the highest region wins. On Armv8-M an overlap is a fault.
      if (rights && found && this.#isV8) return false;
      found = rights ?? found;
    }
    return found ? found[access] : (this.#control & PRIVDEFENA) !== 0;
  }

  /** By offset in the System Control Space. */
  registers(): Record<string, Register> {
    const regionOf = (alias: number): Region =>
      this.#regions[this.#isV8 && alias > 0 ? (this.#selected & ~3) + alias : this.#selected];
    return {
      MPU_TYPE: { offset: 0xd90, reset: this.#regions.length << 8, writable: 0 },
      MPU_CTRL: {
        offset: 0xd94,
        write: (value) => {
          this.#control = value;
        },
      },
      MPU_RNR: { offset: 0xd98, read: () => this.#selected, write: (value) => this.#select(value) },
      MPU_RBAR: {
        offset: 0xd9c,
        count: 4,
        stride: 8,
        read: (_, alias) => regionOf(alias)[0] | (this.#isV8 ? 0 : this.#selected),
        write: (value, _, alias) => {
          if (!this.#isV8 && value & RBAR_VALID) this.#select(value & 0xf);
          regionOf(alias)[0] = this.#isV8 ? value : (value & ~0x1f) >>> 0;
        },
      },
      [this.#isV8 ? "MPU_RLAR" : "MPU_RASR"]: {
        offset: 0xda0,
        count: 4,
        stride: 8,
        read: (_, alias) => regionOf(alias)[1],
        write: (value, _, alias) => {
          regionOf(alias)[1] = value;
        },
      } satisfies Register,
      ...(this.#isV8 ? { MPU_MAIR: { offset: 0xdc0, count: 2 } } : {}),
    };
  }

  #select(region: number): void {
    if (region >= this.#regions.length) throw new ModelError(`the MPU has no region ${region}`);
    this.#selected = region;
  }
}
