// Runs builder/builder.c, the engine with its parser, on an emulated Cortex-M0.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { RP2040 } from "rp2040js";
import { packagePath } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { type ArmToolchain, PORT_FOLDER, parseSymbols } from "./arm-toolchain.js";
import { cached, fingerprint } from "./cache.js";
import { engineFileNames } from "./sources.js";

const MIB = 0x100000;
const STACK_TOP = 4 * MIB;
const STACK_LIMIT = 0x10000;
const LOAD_ADDRESS = STACK_TOP;
const HEAP_START = 8 * MIB;
const MEMORY_SIZE = 256 * MIB;
const RETURN_ADDRESS = 0x100;
/** Far more than the largest bundle that fits a slot takes to compile. */
const MAX_INSTRUCTIONS = 20e9;

const SOURCE = packagePath("engine/build/builder/builder.c");
const PORT_FILES = ["features.c", "heap.c", "libc.c", "program.c"];
const CORE = "-mcpu=cortex-m0";
const DEFAULTS = ["BuildKeys", "FindModule", "LoadModule", "ParseScript", "QueuePromiseJobs", "SharedChunks"];
const FLAGS = [CORE, "-O1", "-DmxParse=1", ...DEFAULTS.map((name) => `-DmxUseDefault${name}=1`)];

export interface BuilderImage {
  /** The folder in the cache, which changes whenever the program does. */
  readonly folder: string;
  readonly code: Uint8Array;
  readonly symbols: ReadonlyMap<string, number>;
}

export async function builderImage(toolchain: ArmToolchain): Promise<BuilderImage> {
  const objects = await Promise.all([
    ...engineFileNames(toolchain.engine).map((name) => toolchain.compileEngine(name, FLAGS)),
    ...[SOURCE, ...PORT_FILES.map((name) => join(PORT_FOLDER, name))].map((file) => toolchain.compile(file, FLAGS)),
  ]);
  const exported = new Set(readFileSync(SOURCE, "utf8").match(/\bbuilder[A-Z]\w+/g));
  const args = [CORE, "--specs=nosys.specs", `-Wl,-Ttext=${LOAD_ADDRESS.toString(16)},--entry=builderOpen`];
  args.push(...[...exported, "gxCodeSizes"].map((name) => `-Wl,--undefined=${name}`), ...objects);
  const folder = await cached(`builder-${fingerprint(args)}`, async (path) => {
    mkdirSync(path);
    await toolchain.link(path, "builder", args);
    writeFileSync(join(path, "symbols.txt"), await toolchain.listSymbols(join(path, "builder.elf")));
  });
  const symbols = parseSymbols(readFileSync(join(folder, "symbols.txt"), "utf8"));
  return { folder, code: readFileSync(join(folder, "builder.bin")), symbols };
}

/** One run of the program, with a memory of its own. */
export class Builder {
  readonly symbols: ReadonlyMap<string, number>;
  readonly memory = Buffer.alloc(MEMORY_SIZE);
  readonly #core: RP2040["core"];

  constructor({ code, symbols }: BuilderImage) {
    this.symbols = symbols;
    this.memory.set(code, LOAD_ADDRESS);
    // Only the processor is wanted: plain memory takes the place of the rest of the chip.
    const Core = new RP2040().core.constructor as new (bus: unknown) => RP2040["core"];
    this.#core = new Core(new PlainMemory(this.memory, () => this.refusal()));
    this.call("builderOpen", STACK_LIMIT, HEAP_START, MEMORY_SIZE);
  }

  address(symbol: string): number {
    const address = this.symbols.get(symbol);
    if (address === undefined) throw new Error(`the bytecode compiler has no symbol ${symbol}`);
    return address;
  }

  /** Calls a C function that takes up to four words. */
  call(name: string, ...args: number[]): number {
    const core = this.#core;
    const { registers } = core;
    registers.set(args);
    core.SP = STACK_TOP;
    core.LR = RETURN_ADDRESS | 1;
    core.PC = this.address(name);
    for (let count = 0; registers[15] >>> 1 !== RETURN_ADDRESS >>> 1; count++) {
      if (count > MAX_INSTRUCTIONS) throw new Error(`the bytecode compiler hangs in ${name}`);
      core.executeInstruction();
    }
    return registers[0];
  }

  /** Copies bytes into the program's heap. A zero follows them. */
  store(bytes: Uint8Array): number {
    const address = this.call("heapAllocate", bytes.length + 1);
    if (!address) throw new Refusal(`a bundle of ${bytes.length} bytes is too large for the bytecode compiler`);
    this.memory.set(bytes, address);
    return address;
  }

  word(address: number): number {
    return this.memory.readUInt32LE(address);
  }

  bytes(address: number, length: number): Buffer {
    return this.memory.subarray(address, address + length);
  }

  /** The bytes of a C string, without its zero. */
  string(address: number): Buffer {
    return this.memory.subarray(address, this.memory.indexOf(0, address));
  }

  /** Why the last call gave null. */
  refusal(): Refusal {
    return new Refusal(`the engine cannot take this program: ${this.string(this.address("builderError"))}`);
  }
}

/** Cortex-M0 code makes no unaligned access. */
class PlainMemory {
  readonly #bytes: Uint8Array;
  readonly #halves: Uint16Array;
  readonly #words: Uint32Array;
  readonly #abortCause: () => Error;

  constructor({ buffer }: Uint8Array, abortCause: () => Error) {
    this.#bytes = new Uint8Array(buffer);
    this.#halves = new Uint16Array(buffer);
    this.#words = new Uint32Array(buffer);
    this.#abortCause = abortCause;
  }

  readUint8(address: number): number {
    return this.#bytes[address >>> 0];
  }

  readUint16(address: number): number {
    return this.#halves[address >>> 1];
  }

  readUint32(address: number): number {
    return this.#words[address >>> 2];
  }

  writeUint8(address: number, value: number): void {
    this.#bytes[address >>> 0] = value;
  }

  writeUint16(address: number, value: number): void {
    this.#halves[address >>> 1] = value;
  }

  writeUint32(address: number, value: number): void {
    this.#words[address >>> 2] = value;
  }

  onBreak(): never {
    throw this.#abortCause();
  }
}
