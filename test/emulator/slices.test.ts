// A program must compute the same wherever a slice of instructions ends. IT blocks are where Unicorn loses its place.
import { expect, it } from "vitest";
import { PAGE_SIZE, REG, Unicorn } from "../../emulator/unicorn.js";
import { seededRandom } from "../../hal/mock/random.js";
import { describeWith } from "../support/needs.js";
import { unicorn } from "../support/unicorn.js";

const START = 0x10000;
const TURNS = 40;
const [WFI, BX_LR, NOP] = [0xbf30, 0x4770, 0xbf00];

/** B.W or BL, at halfword `from`, to halfword `to`. */
function wideBranch(from, to, isCall) {
  const offset = to - from - 2;
  return [0xf000 | (offset < 0 ? 0x400 : 0) | ((offset >> 11) & 0x3ff), (isCall ? 0xf800 : 0xb800) | (offset & 0x7ff)];
}

/** A loop of IT blocks over several pages. Each instruction that runs twice, or not at all, shows in R0 to R3. */
function program(seed) {
  const random = seededRandom(seed);
  const below = (limit) => Math.floor(random() * limit);
  // Each can be undone, so no mistake is overwritten later.
  function stir() {
    const rd = below(4);
    const rm = (rd + 1 + below(3)) % 4;
    return [
      [0x3000 | (rd << 8) | below(256)], // add rd, #n
      [0xeb00 | rd, 0x10f0 | (rd << 8) | rm], // add.w rd, rd, rm, ror #7
      [0xea90 | rd, 0x20f0 | (rd << 8) | rm], // eors.w rd, rd, rm, ror #11
      [0x4280 | (rm << 3) | rd], // cmp rd, rm
    ][below(4)];
  }
  const SUBROUTINE = 1;
  // b over; adds r1, r1, r0; it mi; bxmi lr; adds r2, r2, r1; bx lr
  const code = [0xe004, 0x1809, 0xbf48, BX_LR, 0x1852, BX_LR];
  const loop = code.length;
  while (code.length < 4 * PAGE_SIZE) {
    code.push(...stir());
    const length = 1 + below(4);
    code.push(0xbf00 | (below(14) << 4) | (((2 * below(8) + 1) << (4 - length)) % 16));
    for (let index = 1; index < length; index++) code.push(...stir());
    const here = code.length;
    const skipped = [0x3301]; // adds r3, #1
    const endings = [
      stir(),
      [0xe000, ...skipped],
      [...wideBranch(here, here + 3), ...skipped],
      wideBranch(here, SUBROUTINE, true),
    ];
    code.push(...endings[below(4)]);
  }
  // subs r7, #1; beq over; b.w loop
  code.push(0x3f01, 0xd001, ...wideBranch(code.length + 2, loop), WFI);
  const halfwords = new Uint16Array(5 * PAGE_SIZE).fill(NOP);
  halfwords.set(code);
  return new Uint8Array(halfwords.buffer);
}

function resultOf(bytes, nextSlice) {
  const core = new Unicorn("cortex-m7");
  try {
    core.map(START, bytes);
    core.set(REG.r0 + 7, TURNS);
    let stop = core.run(START + 1, nextSlice());
    while (stop.reason === "count") stop = core.run(core.get(REG.pc) + 1, nextSlice());
    return { stop, registers: [0, 1, 2, 3, 7].map((index) => core.get(REG.r0 + index)) };
  } finally {
    core.close();
  }
}

describeWith([unicorn()], "slices", () => {
  it.each([1, 2, 3, 4, 5, 6, 7, 8])("do not change what program %d computes", (seed) => {
    const bytes = program(seed);
    const whole = resultOf(bytes, () => 2 ** 30);
    expect(whole.stop).toEqual({ reason: "wfi" });
    const random = seededRandom(seed);
    expect(resultOf(bytes, () => 1 + Math.floor(random() * 12))).toEqual(whole);
  });
});
