// Unicorn puts off a stop that falls inside an IT block. If its translated block ends before the next instruction
// outside, the stop comes with the PC still at the last instruction that ran. Going on from there would run that one
// again, and the rest with no condition. So this reads the code, and finds where the core really is.

/** From an IT instruction to the last of its four. */
const REACH = 14;

/** By address. 0 where there is no code. */
export type Halfwords = (address: number) => number;

/** In bytes, of the Thumb instruction that starts with this halfword. */
export const instructionLength = (first: number): number => (first >= 0xe800 ? 4 : 2);
const signed = (value: number, bits: number): number => (value << (32 - bits)) >> (32 - bits);

/** What follows a halfword that cannot start a 32-bit instruction is an instruction, and from there they alternate. */
function startsInstruction(at: Halfwords, address: number): boolean {
  let run = 0;
  while (instructionLength(at(address - 2 - 2 * run)) === 4) run++;
  return run % 2 === 0;
}

/** How many instructions the low bits of an IT instruction, or of ITSTATE, stand for. */
function countOf(mask: number): number {
  return mask & 1 ? 4 : mask & 2 ? 3 : mask & 4 ? 2 : mask & 8 ? 1 : 0;
}

/** The addresses of the instructions of the IT block that has `pc` in it, and then that of its end. */
function blockAround(at: Halfwords, pc: number): number[] | undefined {
  for (let address = pc - 2; address >= pc - REACH; address -= 2) {
    const halfword = at(address);
    if (halfword >> 8 !== 0xbf || !countOf(halfword) || !startsInstruction(at, address)) continue;
    const starts = [address + 2];
    for (let index = 0; index < countOf(halfword); index++)
      starts.push(starts[index] + instructionLength(at(starts[index])));
    return starts.slice(0, -1).includes(pc) ? starts : undefined;
  }
  return undefined;
}

/** Of B, B.W and BL. Any other branch writes the PC itself. */
function branchTarget(at: Halfwords, pc: number): number | undefined {
  const [first, second] = [at(pc), at(pc + 2)];
  if (first >> 11 === 0x1c) return pc + 4 + signed(first << 1, 12);
  if (first >> 11 !== 0x1e || (second & 0x9000) !== 0x9000) return undefined;
  const sign = (first >> 10) & 1;
  const [i1, i2] = [13, 11].map((bit) => 1 ^ sign ^ ((second >> bit) & 1));
  return (
    pc + 4 + signed((sign << 24) | (i1 << 23) | (i2 << 22) | ((first & 0x3ff) << 12) | ((second & 0x7ff) << 1), 25)
  );
}

/** `xpsr` has an ITSTATE only if the translated block ended within the IT block, at the end of a page. */
export function placeAfterStop(at: Halfwords, pc: number, xpsr: number): number {
  const starts = blockAround(at, pc);
  if (!starts) return pc;
  const left = countOf(((xpsr >> 8) & 0xc) | ((xpsr >> 25) & 3));
  return (left ? undefined : branchTarget(at, pc)) ?? starts[starts.length - 1 - left];
}
