// Routes an address to RAM, the flash, the ROM or a peripheral.
import { seededRandom } from "../hal/mock/random.js";
import {
  type AccessSize,
  type AddressRange,
  hex,
  type Memory,
  ModelError,
  type Peripheral,
  type RamBank,
  type Rom,
} from "./chip-model.js";
import type { FlashView } from "./flash-view.js";

/** An access to an address at which the model has nothing. */
export class OutsideModel extends ModelError {}

export interface RamWindow extends AddressRange {
  readonly bytes: Uint8Array;
  readonly bank: RamBank;
}

const JUNK_PERIOD = 4093;

export const contains = ({ address, size }: AddressRange, at: number): boolean => at >= address && at < address + size;

function junk(size: number): Uint8Array {
  const random = seededRandom(size);
  const pattern = Uint8Array.from({ length: JUNK_PERIOD }, () => random() * 256);
  return new Uint8Array(Buffer.alloc(size, pattern).buffer);
}

function littleEndian(bytes: Uint8Array, offset: number, size: AccessSize): number {
  let value = 0;
  for (let byte = size - 1; byte >= 0; byte--) value = value * 256 + bytes[offset + byte];
  return value;
}

export class AddressSpace implements Memory {
  /** One for each address of each bank. */
  readonly ram: readonly RamWindow[];
  /** The banks that have yet to be turned on. */
  readonly off = new Set<RamBank>();
  readonly #flash: FlashView;
  #rom: Rom | undefined;
  #ports: (AddressRange & { readonly peripheral: Peripheral })[] = [];

  constructor(banks: readonly RamBank[], flash: FlashView) {
    this.#flash = flash;
    this.ram = banks.flatMap((bank) => {
      const { address, size, aliases = [] } = bank;
      const bytes = bank.startsOff ? new Uint8Array(size) : junk(size);
      return [address, ...aliases].map((start) => ({ address: start, size, bytes, bank }));
    });
  }

  connect(peripherals: readonly Peripheral[], rom: Rom | undefined): void {
    this.#rom = rom;
    for (const { bank } of this.ram) if (bank.startsOff) this.off.add(bank);
    this.#ports = peripherals.flatMap((peripheral) =>
      [peripheral.address, ...(peripheral.aliases ?? [])].map((address) => ({
        address,
        size: peripheral.size,
        peripheral,
      })),
    );
  }

  ramAt(address: number): RamWindow | undefined {
    return this.ram.find((window) => contains(window, address));
  }

  /** Such as USB.USBCMD. */
  nameAt(address: number): string | undefined {
    const port = this.#ports.find((range) => contains(range, address));
    const register = port?.peripheral.nameAt?.(address - port.address);
    return port && (register && register !== "VALUE" ? `${port.peripheral.name}.${register}` : port.peripheral.name);
  }

  read(address: number, size: AccessSize): number {
    const port = this.#ports.find((range) => contains(range, address));
    if (port) return port.peripheral.read(address - port.address, size);
    if (this.#rom && contains(this.#rom, address)) {
      const word = this.#rom.words.get(address - (address % 4));
      if (word === undefined) throw new ModelError(`read of ${hex(address)}, a word of the ROM that is not modelled`);
      return ((word >>> (8 * (address % 4))) & (-1 >>> (32 - 8 * size))) >>> 0;
    }
    const offset = this.#flash.offsetOf(address);
    if (offset !== undefined) return littleEndian(this.#flash.read(offset, size), 0, size);
    return littleEndian(this.#ramFrom(address, size, "read"), 0, size);
  }

  write(address: number, size: AccessSize, value: number): void {
    const port = this.#ports.find((range) => contains(range, address));
    if (port) port.peripheral.write(address - port.address, size, value >>> 0);
    else this.writeBlock(address, new Uint8Array(Uint32Array.of(value).buffer, 0, size));
  }

  readBlock(address: number, length: number): Uint8Array {
    const offset = this.#flash.offsetOf(address);
    if (offset !== undefined) return this.#flash.read(offset, length);
    const block = new Uint8Array(length);
    for (let done = 0; done < length; ) {
      const piece = this.#ramFrom(address + done, length - done, "read");
      block.set(piece, done);
      done += piece.length;
    }
    return block;
  }

  writeBlock(address: number, data: Uint8Array): void {
    if (this.#flash.offsetOf(address) !== undefined) throw new ModelError(`write to ${hex(address)}, in the flash`);
    for (let done = 0; done < data.length; ) {
      const piece = this.#ramFrom(address + done, data.length - done, "write");
      piece.set(data.subarray(done, done + piece.length));
      done += piece.length;
    }
  }

  /** Up to `length` bytes, as far as the bank goes. */
  #ramFrom(address: number, length: number, access: string): Uint8Array {
    const window = this.ramAt(address);
    if (!window) throw new OutsideModel(`${access} of ${hex(address)}, which is outside the model`);
    if (this.off.has(window.bank))
      throw new ModelError(`${access} of ${hex(address)}, but the ${window.bank.name} is not set up`);
    return window.bytes.subarray(address - window.address, address - window.address + length);
  }
}
