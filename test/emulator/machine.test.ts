import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { boardNamed } from "../../boards/index.js";
import { packagePath } from "../../hal/node/files.js";
import { describeWith } from "../support/needs.js";
import { cpuNeeds } from "./c-program.js";
import { runToy } from "./toy-chip.js";

const [m7, m33] = ["evkmimxrt1060", "lpc55s69"].map(boardNamed);

const main = (body) => `int main(void) { ${body} }`;
const hexLines = (...values) => values.map((value) => value.toString(16).padStart(8, "0"));
/** What the machine says of a fault, then what the program's own handler finds in CFSR. */
const faultLines = (pattern, status) => [expect.stringMatching(pattern), `fault ${hexLines(status)}`];
/** movs r0, #value; bx lr */
const returning = (value) => [value, 0x20, 0x70, 0x47];

describeWith(cpuNeeds(), "the machine", () => {
  describe.each([m7, m33])("with a $core", (board) => {
    it("runs an application that uses SysTick, an interrupt and the FPU", () => {
      const source = readFileSync(packagePath("test/emulator/application.c"), "utf8").replace(/#include.*/, "");
      const { end, lines, ms } = runToy(board, source);
      expect({ end, lines }).toEqual({ end: "idle", lines: ["C application done"] });
      expect(ms).toBeCloseTo(10, 0);
    });

    it("keeps registers, flags and the FPU's state across interrupts", () => {
      const { lines } = runToy(
        board,
        `static volatile float noise = 1; static volatile uint32_t ticks;
        void onSysTick(void) { noise = noise * 0.5f + 3; ticks++; }
        __attribute__((noinline)) static uint32_t work(void) {
          float sum = 0; uint32_t x = 1;
          for (int i = 0; i < 20000; i++) { x = x & 1 ? x * 3 + i : x >> 1; sum += x & 7; }
          return x ^ (uint32_t)sum;
        }
        uint32_t (*volatile call)(void) = work;
        ${main("CPACR = 0xf00000; printHex(call()); SYST_RVR = 210; SYST_CSR = 7; printHex(call()); SYST_CSR = 0; printHex(ticks > 500);")}`,
      );
      expect(lines).toEqual([lines[0], lines[0], ...hexLines(1)]);
    });

    it("switches to a process stack, nests by priority and honours PRIMASK", () => {
      const { lines } = runToy(
        board,
        `static uint64_t stack[64];
        void onSupervisorCall(void) { printHex((uint32_t)__builtin_return_address(0)); ICSR = 1 << 28; print("svc\\n"); }
        void onPendSv(void) { NVIC_ISPR = 1; BARRIER(); print("pendsv\\n"); }
        void onInterrupt0(void) { printHex((uint32_t)__builtin_return_address(0)); }
        static void task(void) {
          __asm__ volatile("svc 0\\n cpsid i"); NVIC_ISPR = 1; print("masked\\n");
          __asm__ volatile("cpsie i"); for (;;) __asm__ volatile("wfi");
        }
        ${main(`*(volatile uint8_t *)0xe000ed22 = 0xff; NVIC_ISER = 1;
          __asm__ volatile("msr psp, %0\\n msr control, %1\\n isb\\n bx %2" :: "r"(stack + 64), "r"(2), "r"(task));`)}`,
      );
      expect(lines).toEqual(["fffffffd", "svc", "fffffff1", "pendsv", "masked", "fffffffd"]);
    });

    it("skips the time of a WFI, which a masked interrupt ends", () => {
      const body = `__asm__ volatile("cpsid i\\n yield\\n wfe"); NVIC_ISER = 1; ALARM_MS = 0x1000000; __asm__ volatile("wfi");
        printHex(NOW_MS); ALARM_MS = 0; REGISTER(0xe000e280) = 1;`;
      expect(runToy(board, main(body))).toMatchObject({ end: "idle", lines: hexLines(0x1000000) });
    });

    it("calls a ROM function with arguments in registers and on the stack", () => {
      expect(runToy(board, main("printHex(ROM_SUM(1, 2, 3, 4, 5, 6));")).lines).toEqual(hexLines(0x123456));
    });

    it.each([
      ["an undefined instruction", '__asm__("udf 0");', /UsageFault at PC .*undefined/, 0x10000],
      ["a branch without the Thumb bit", "((void (*)(void))(FLASH + 0x40))();", /Thumb bit/, 0x20000],
      ["the FPU while it is disabled", "volatile float x = 2; x *= x; for (;;) {}", /CPACR/, 0x80000],
    ])("enters the program's handler for %s", (_, body, cause, status) => {
      expect(runToy(board, main(body))).toMatchObject({ end: "reset", lines: faultLines(cause, status) });
    });

    it("locks up, and so resets, on a fault in the fault handler", () => {
      const { end, lines } = runToy(board, main('__asm__ volatile("cpsid f\\n udf 0");'));
      expect({ end, lines }).toEqual({ end: "reset", lines: [expect.stringMatching(/UsageFault/)] });
    });

    it("faults when the stack runs off its RAM", () => {
      const { end, lines } = runToy(board, main('for (;;) __asm__ volatile("push {r0}");'));
      expect(end).toBe("reset");
      expect(lines[0]).toMatch(/BusFault.*stack overflow/);
    });

    it.each([
      ["REGISTER(0x40100000);", /at PC 0x\w{8}: read of 0x40100000, which is outside the model/],
      ["REGISTER(0x20104000) = 1;", /write of 0x20104000, which is outside the model/],
      ["*(volatile uint8_t *)&BUSY = 1;", /TOY.BUSY at 0x4000000c does not take a 8-bit access/],
      ["REGISTER(0xe000e0f0);", /SCS has no modelled register at 0xe000e0f0/],
      ["REGISTER(FLASH + 0x100) = 0;", /write to 0x\w{8}, in the flash/],
      ["REGISTER(0x03000004);", /a word of the ROM that is not modelled/],
      ["((void (*)(void))0x03000201)();", /fetch of 0x03000200, where the model has no code/],
      ['BUSY = 1; print("x");', /fetch of 0x\w{8} while the flash is busy/],
    ])("refuses %s", (body, message) => {
      expect(() => runToy(board, main(body))).toThrow(message);
    });

    it("lets code in RAM run while the flash is busy, but not read it or return to code that ran before", () => {
      const program = (inRam) =>
        `IN_RAM void work(int turn) { BUSY = 1; ${inRam} }
        ${main('for (volatile int turn = 0; turn < 5; turn++) work(turn); print("done\\n");')}`;
      expect(runToy(board, program("BUSY = 0;")).lines).toEqual(["done"]);
      expect(() => runToy(board, program("REGISTER(FLASH + 4); BUSY = 0;"))).toThrow(/read of .* flash is busy/);
      expect(() => runToy(board, program("if (turn != 3) BUSY = 0;"))).toThrow(/fetch of .* flash is busy/);
    });
  });

  it("starts with junk in RAM", () => {
    const { lines } = runToy(m7, main("for (int i = 0; i < 8; i++) printHex(REGISTER(0x20002000 + 4 * i));"));
    expect(new Set(lines).size).toBe(8);
  });

  it("shows the old flash until the buffer and then the data cache are invalidated", () => {
    const show = "printHex(REGISTER(FLASH + 0x10000));";
    const invalidate = "REGISTER(0xe000ef5c) = FLASH + 0x10000;";
    const body = `CCR |= 0x10000; ERASE = 0x10000; ${show} ${invalidate} ${show} INVALIDATE = 1; ${show} ${invalidate} ${show}`;
    const { lines } = runToy(m7, main(body), { contents: { 65536: [7, 0, 0, 0] } });
    expect(lines).toEqual(hexLines(7, 7, 7, 0xffffffff));
  });

  it("runs the other slot's code after a remap", () => {
    const call = "printHex(((uint32_t (*)(void))(FLASH + 0x10001))());";
    const body = `${call} REMAP = 0x10000; ${call} INVALIDATE = 1; ${call} REMAP = 0; INVALIDATE = 1; ${call}`;
    const { lines } = runToy(m7, main(body), { contents: { 65536: returning(1), 131072: returning(2) } });
    expect(lines).toEqual(hexLines(1, 1, 2, 1));
  });

  it("faults on a read of an erased page of ECC flash, and not of the page beside it", () => {
    const body = `for (volatile int turn = 0; turn < 3; turn++) {
      printHex(REGISTER(FLASH + 0x10000) + REGISTER(FLASH + 0x10200));
      if (turn == 1) { ERASE = 0x10200; INVALIDATE = 1; printHex(REGISTER(FLASH + 0x10000)); }
    }`;
    const { end, lines } = runToy(m33, main(body), { contents: { 65536: [1, 0, 0, 0], 66048: [2, 0, 0, 0] } });
    expect(lines).toEqual([...hexLines(3, 3, 1), ...faultLines(/BusFault.*ECC error: read of 0x00010200/, 0x8200)]);
    expect(end).toBe("reset");
  });

  it("faults on a read of a torn page", () => {
    const prepare = (mock) => mock.flash.array.apply({ kind: "erase", offset: 0x10000 }, () => 0.5);
    expect(runToy(m33, main("REGISTER(FLASH + 0x10000);"), { prepare }).lines).toEqual(faultLines(/ECC/, 0x8200));
  });

  it("faults at MSPLIM on the Cortex-M33", () => {
    const body = '__asm__ volatile("msr msplim, %0\\n 1: push {r0}\\n b 1b" :: "r"(0x20003000));';
    expect(runToy(m33, main(body)).lines[0]).toMatch(/UsageFault.*stack overflow/);
  });

  it("faults on a register that the MPU forbids", () => {
    const body = "REGISTER(0xe000ed9c) = 0x40000030; REGISTER(0xe000eda0) = 9; REGISTER(0xe000ed94) = 5; NOW_MS;";
    expect(runToy(m7, main(body)).lines).toEqual(faultLines(/MemManage.*read of 0x40000020/, 0x82));
  });

  it("ends at a power cut", () => {
    const prepare = (mock) => Object.assign(mock.flash, { powerCut: { operation: 2, seed: 1 } });
    const body = 'ERASE = 0x10000; print("one\\n"); ERASE = 0x10000; print("two\\n");';
    expect(runToy(m7, main(body), { prepare })).toMatchObject({ end: "power-cut", lines: ["one"] });
  });

  it.each([
    ["a branch to itself", "for (;;) {}"],
    ["a busy loop", 'for (;;) __asm__ volatile("nop\\n nop\\n nop");'],
    ["a loop that polls", "while (NOW_MS < 100000) {}"],
  ])("lets the watchdog end %s, and calls it stuck when there is none", (_, loop) => {
    const { end, ms } = runToy(m7, main(`WATCHDOG_MS = 30000; ${loop}`));
    expect(end).toBe("watchdog");
    expect(ms).toBeCloseTo(30000, 0);
    expect(runToy(m7, main(loop)).end).toBe("stuck");
  });

  it("gives long work the time that it would have on a chip", () => {
    const body =
      'WATCHDOG_MS = 2000; for (int i = 0; i < 30000000; i++) __asm__ volatile("nop"); print("done\\n"); AIRCR = 0x05fa0004;';
    expect(runToy(m7, main(body))).toMatchObject({ end: "reset", lines: ["done"] });
  });
});
