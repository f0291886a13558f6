// A C program that the boot ROM starts, on the models that only such programs use.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { beforeAll, expect, it } from "vitest";
import { changed } from "../../boards/board.js";
import { boardNamed } from "../../boards/index.js";
import { FlashArray } from "../../hal/mock/flash-array.js";
import { packagePath } from "../../hal/node/files.js";
import { createBench } from "../../tools/sim/bench.js";
import { createCpuExecutor } from "../../tools/sim/cpu-executor.js";
import { describeWith } from "../support/needs.js";
import { compileC, cpuNeeds } from "./c-program.js";

const board = boardNamed("evkmimxrt1060");
const SEMC = 0x402f0000;
const [OUTPUT, INPUT, BUTTON] = [34, 35, 36];

function command(tag, parameter, ...words) {
  const bytes = Buffer.alloc(4 + 4 * words.length);
  bytes.writeUInt32BE(((tag << 24) | (bytes.length << 8) | parameter) >>> 0);
  for (const [index, word] of words.entries()) bytes.writeUInt32BE(word, 4 + 4 * index);
  return bytes;
}
const write = (...pairs) => command(0xcc, 4, ...pairs);
const awaitAny = (address, mask) => command(0xcf, 0x1c, address, mask);
const sdramCommand = (code) => [write(SEMC + 0x9c, 0xa55a0000 + code), awaitAny(SEMC + 0x3c, 1)];
const clearDisable = command(0xcc, 0xc, SEMC, 0x2);
const sdram = (codes) => [clearDisable, write(SEMC + 0x10, 0x8000001b), ...codes.flatMap(sdramCommand)];

function compile(source) {
  const uart = { status: 0x40184014, ready: 1 << 23, data: 0x4018401c };
  const address = board.flash.base + board.chip.boot.vectorOffset;
  return compileC(source, { core: board.core, address, ram: 0x20000000, uart });
}

function dcdOf(commands) {
  const body = Buffer.concat(commands);
  return [0xd2, (body.length + 4) >> 8, (body.length + 4) & 0xff, 0x41, ...body];
}

function run(program, commands) {
  const image = changed(board, { dcd: commands && dcdOf(commands) }).makeBootable(program);
  const bench = createBench(board, { keys: [], array: FlashArray.fromDump(board.flash, image) });
  const lines = [];
  let pins;
  bench.mock.onLine = (line) => {
    lines.push(line);
    if (line === "press") pins.set(BUTTON, 0);
  };
  function onStart(_, { wires }) {
    pins = wires.outside;
    pins.connect(OUTPUT, INPUT);
  }
  createCpuExecutor(bench, { onStart }).boot(() => true);
  const values = (name) => lines.filter((line) => line.startsWith(`${name} `)).map((line) => line.slice(-8));
  return { image, values, number: (name) => Number.parseInt(values(name)[0], 16) };
}

describeWith(cpuNeeds(), "a program in the manner of NXP's SDK", () => {
  let program: Uint8Array;
  let result: ReturnType<typeof run>;
  beforeAll(() => {
    program = compile(readFileSync(packagePath("test/emulator/sdk-application.c"), "utf8"));
    result = run(program, sdram([0xf, 0xc, 0xc, 0xa]));
  });

  it("runs the core at 600 MHz, by the PIT and its interrupt", () => {
    expect(result.number("core")).toBeOneOf([59, 60]);
  });

  it("sees a pull-up, and an edge however short, which interrupts", () => {
    expect([result.number("idle"), result.number("pulse")]).toEqual([0x100, 0x81]);
  });

  it("hashes two messages in turns on the DCP, which refuses a ragged piece", () => {
    const digest = (length) => createHash("sha256").update(result.image.subarray(0, length)).digest("hex");
    expect(result.values("digest").join("")).toBe(digest(1000) + digest(128));
    expect(result.number("ragged")).toBe(0x4);
  });

  it("gets random words, and the SDRAM that its configuration data set up", () => {
    expect([result.number("random"), result.number("sdram")]).toEqual([1, 0x5d5d5d5d]);
  });

  it.each([
    ["no configuration data", undefined, /the SDRAM is not set up/],
    ["no refresh", sdram([0xf, 0xa]), /the SDRAM is not set up/],
    ["a check that never holds", [awaitAny(SEMC + 0x3c, 1)], /waits for ever on 0x402f003c/],
    ["an unknown command", [command(0xb2, 0, 0)], /unknown command at byte 4/],
  ])("is stopped with %s", (_, commands, message) => {
    expect(() => run(program, commands)).toThrow(message);
  });

  it("is not built with configuration data that the ROM would refuse", () => {
    const dcd = dcdOf(sdram([0xf]));
    expect(() => changed(board, { dcd: dcd.slice(0, -4) })).toThrow(/header gives \d+ bytes/);
    expect(() => changed(board, { dcd: dcd.slice(4) })).toThrow(/start with 0xD2/);
    expect(() => changed(board, { dcd: dcdOf([Buffer.alloc(1768)]) })).toThrow(/1768 bytes at most/);
    expect(() => changed(boardNamed("lpc55s69"), { dcd })).toThrow(/takes none/);
  });

  it.each([
    ["REGISTER(0x400d8004) = 0x1000;", /the clock that the core runs from is stopped/],
    ["REGISTER(0x400fc010) = 0;", /792 MHz, past its limit/],
    ["REGISTER(0x400d80f4) = 0x80;", /while the PLL that clocks it is stopped/],
    ["REGISTER(0x402fc110) = 1;", /DCP is accessed while its clock is gated/],
  ])("is stopped at %s", (statement, message) => {
    expect(() =>
      run(compile(`#include "bare-metal.h"\nint main(void) { ${statement} BARRIER(); print(""); }`)),
    ).toThrow(message);
  });
});
