// The kernels' ARM object code in Unicorn. Every call is also held to the calling convention, to the stack that
// kernels.h states, and to the bounds of its buffers.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { REG, Unicorn } from "../../../emulator/unicorn.js";
import { runTool } from "../../support/needs.js";
import { kernelSources } from "./sources.js";

const CODE = { address: 0x10000, size: 0x8000 };
const STACK = { address: 0x20000000, size: 0x1000 };
const DATA = { address: 0x20100000, size: 0x100000 };
/** Nothing is mapped here, so returning ends the run. */
const RETURN_ADDRESS = 0x1000;
const MAX_INSTRUCTIONS = 100_000_000;
const MAX_STACK = 2304;
const PAINT = 0xa5;
const GUARD = Buffer.alloc(32, PAINT);
const PRESERVED = [4, 5, 6, 7, 8, 9, 10, 11].map((number) => REG.r0 + number);
const markOf = (register) => 0x5eed0000 + register;

/** Links with no C library, which shows that the kernels call none. */
function build(folder, core) {
  const [elf, binary] = ["elf", "bin"].map((extension) => join(folder, `${core}.${extension}`));
  const link = ["-nostdlib", `-Wl,-Ttext=${CODE.address.toString(16)},-e0`, "-o", elf];
  runTool("arm-none-eabi-gcc", [`-mcpu=${core}`, "-mthumb", "-O2", ...kernelSources(/\.[cS]$/), ...link]);
  runTool("arm-none-eabi-objcopy", ["-O", "binary", elf, binary]);
  const symbols = runTool("arm-none-eabi-nm", [elf]).matchAll(/^(\w+) T (\w+)$/gm);
  const functions = new Map([...symbols].map(([, address, name]) => [name, Number.parseInt(address, 16)]));
  return { code: readFileSync(binary), functions };
}

export class ArmMachine {
  #cpu;
  #functions;
  #stack = Buffer.alloc(STACK.size);
  #data = Buffer.alloc(DATA.size);
  #accesses;

  /** With `traced`, each result lists the reads and writes of the buffers, which is slow. */
  constructor(folder, core, { traced = false } = {}) {
    const { code, functions } = build(folder, core);
    this.#functions = functions;
    this.#cpu = new Unicorn(core);
    this.#cpu.map(CODE.address, Buffer.concat([code], CODE.size), ["read", "fetch"]);
    this.#cpu.map(STACK.address, this.#stack, ["read", "write"]);
    if (traced) this.#mapTracedData();
    else this.#cpu.map(DATA.address, this.#data, ["read", "write"]);
  }

  run(calls) {
    return calls.map((call) => this.#call(call));
  }

  close() {
    this.#cpu.close();
  }

  /** A device sees an unaligned read as two aligned ones, so reads are taken from the hook. */
  #mapTracedData() {
    const record = (address, size) => void this.#accesses.push({ address, size });
    this.#cpu.watchReads(record)([DATA]);
    this.#cpu.mapDevice(DATA, {
      read: (address, size) => this.#data.readUIntLE(address - DATA.address, size),
      write: (address, size, value) => {
        record(address, size);
        this.#data.writeUIntLE(value, address - DATA.address, size);
      },
    });
  }

  #call([name, ...args]) {
    const ranges = [];
    let free = 0;
    const place = (buffer) => {
      const start = Math.ceil(free / 4) * 4 + GUARD.length + (buffer.byteOffset % 4);
      const end = start + buffer.length;
      this.#data.fill(PAINT, free, end + GUARD.length).set(buffer, start);
      free = end + GUARD.length;
      ranges.push({ address: DATA.address + start, size: buffer.length });
      return DATA.address + start;
    };
    const collect = ({ address, size }) => {
      const start = address - DATA.address;
      for (const at of [start - GUARD.length, start + size]) {
        assert(GUARD.equals(this.#data.subarray(at, at + GUARD.length)), `${name} wrote outside a buffer`);
      }
      return Buffer.from(this.#data.subarray(start, start + size));
    };
    this.#accesses = [];
    const result = this.#execute(
      name,
      args.map((arg) => (typeof arg === "number" ? arg : place(arg))),
    );
    return { ...result, buffers: ranges.map(collect), ranges, accesses: this.#accesses };
  }

  #execute(name, values) {
    const cpu = this.#cpu;
    // The fifth argument goes on the stack, which stays aligned to 8.
    const top = STACK.size - 8;
    this.#stack.fill(PAINT).writeUInt32LE(values[4] ?? 0, top);
    for (const [index, value] of values.slice(0, 4).entries()) cpu.set(REG.r0 + index, value);
    for (const register of PRESERVED) cpu.set(register, markOf(register));
    cpu.set(REG.sp, STACK.address + top);
    cpu.set(REG.lr, RETURN_ADDRESS | 1);
    const stop = cpu.run(this.#functions.get(name) | 1, MAX_INSTRUCTIONS);
    assert.deepEqual(stop, { reason: "access", access: "fetch", address: RETURN_ADDRESS });
    assert.equal(cpu.get(REG.sp), STACK.address + top, `${name} moved the stack`);
    for (const register of PRESERVED) assert.equal(cpu.get(register), markOf(register), `${name} lost a register`);
    let deepest = 0;
    while (deepest < top && this.#stack[deepest] === PAINT) deepest++;
    assert(top - deepest <= MAX_STACK, `${name} used ${top - deepest} bytes of stack`);
    return { value: cpu.get(REG.r0), instructions: cpu.executed, stack: top - deepest };
  }
}
