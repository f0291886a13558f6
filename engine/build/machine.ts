// A machine in the builder, with the board's built-ins, and how to read its heap.
import { Builder, type BuilderImage } from "./builder.js";
import { absentGlobals, absentInternals, type Language } from "./built-ins.js";
import { enumNames } from "./sources.js";

export const SLOT_SIZE = 16;
/** On a key: it is a name and not a symbol. */
const NAME_FLAG = 4;

/** The engine's unit of memory: a value, a property, or the head of an object's list of properties. */
export interface Slot {
  readonly address: number;
  readonly next: number;
  /** Without "XS_" and "_KIND". */
  readonly kind: string;
  readonly flags: number;
  readonly id: number;
  readonly first: number;
  readonly second: number;
}

export class Machine {
  readonly builder: Builder;
  /** The IDs of the built-in names, read as Latin-1. */
  readonly builtInIds = new Map<string, number>();
  readonly builtInKeyCount: number;
  readonly #kinds: readonly string[];
  readonly #address: number;

  constructor(image: BuilderImage, engine: string, language: Language) {
    this.builder = new Builder(image);
    this.#kinds = enumNames(engine, "xsAll.h", "XS_UNINITIALIZED_KIND").map((name) => name.slice(3, -5));
    this.#address = this.builder.call("builderCreateMachine");
    const keys = this.keys();
    this.builtInKeyCount = keys.length;
    const nameOf = (key: Slot): string => this.builder.string(key.first).toString("latin1");
    for (const key of keys) if (isName(key)) this.builtInIds.set(nameOf(key), key.id);
    for (const name of absentGlobals(language)) {
      this.builder.call("builderRemoveGlobal", this.#address, this.builtInIds.get(name) as number);
    }
    // The list's end counts from the lowest address.
    const internals = enumNames(engine, "xsAll.h", "mxGlobalStackIndex").reverse().slice(1);
    const stack = this.stack();
    for (const name of absentInternals(language)) {
      this.builder.memory[stack[internals.indexOf(name)].address + 4] = this.kindNumber("UNDEFINED");
    }
  }

  /** Runs a program's top level. Gives where the program and its main function lie. */
  preload(program: Uint8Array): { start: number; main: number } {
    const start = this.builder.store(program);
    const main = this.builder.call("builderPreload", this.#address, start);
    if (!main) throw this.builder.refusal();
    return { start, main };
  }

  slot(address: number): Slot {
    const { memory } = this.builder;
    return {
      address,
      next: memory.readUInt32LE(address),
      kind: this.#kinds[memory.readInt8(address + 4) + 1],
      flags: memory[address + 5],
      id: memory.readUInt16LE(address + 6),
      first: memory.readUInt32LE(address + 8),
      second: memory.readUInt32LE(address + 12),
    };
  }

  kindNumber(kind: string): number {
    return (this.#kinds.indexOf(kind) - 1) & 0xff;
  }

  properties(instance: Slot): Slot[] {
    const properties = [];
    for (let { next } = instance; next; next = this.slot(next).next) properties.push(this.slot(next));
    return properties;
  }

  /** By ID. A symbol without a description has none. */
  keys(): (Slot | undefined)[] {
    return Array.from({ length: this.builder.call("builderKeyCount", this.#address) }, (_, id) => {
      const address = this.builder.call("fxGetKey", this.#address, id);
      return address ? this.slot(address) : undefined;
    });
  }

  /** The engine's references to the global object (last) and the built-ins, from the lowest address. */
  stack(): Slot[] {
    const count = this.builder.word(this.builder.address("builderStackCount"));
    const bottom = this.builder.call("builderStackTop", this.#address) - count * SLOT_SIZE;
    return Array.from({ length: count }, (_, index) => this.slot(bottom + index * SLOT_SIZE));
  }
}

export function isName(key: Slot | undefined): key is Slot {
  return key !== undefined && (key.flags & NAME_FLAG) !== 0;
}
