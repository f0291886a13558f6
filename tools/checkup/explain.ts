// Adds names to a board's console lines: the functions and the cause of a fault, and the register of a wait.
import type { Board } from "../../boards/board.js";
import { boardModelOf, hasModel } from "../../emulator/models/index.js";
import { Soc } from "../../emulator/soc.js";
import { hex } from "../../hal/binary.js";
import { createBench } from "../sim/bench.js";

/** One program's symbols, by name, as a build or `nm` gives them. */
export interface Program {
  readonly name: string;
  readonly symbols: ReadonlyMap<string, number>;
}

/** By their bits in CFSR. */
const CAUSES: Readonly<Record<number, string>> = {
  0: "a fetch that the memory protection forbids",
  1: "an access that the memory protection forbids",
  4: "stack overflow",
  8: "a bus error on a fetch",
  9: "a bus error",
  10: "a bus error on an earlier write",
  12: "stack overflow",
  16: "an undefined instruction",
  17: "a branch without the Thumb bit",
  18: "a bad return from an exception",
  19: "an instruction of a coprocessor that is off",
  20: "stack overflow",
  24: "an unaligned access",
  25: "a division by zero",
};
/** MMARVALID and BFARVALID. */
const HAS_ADDRESS = 0x8080;
const FAULT =
  /^Fault before this reset: .*\bPC=(0x[\da-f]+) LR=(0x[\da-f]+) CFSR=(0x[\da-f]+) .*\baddress=(0x[\da-f]+)/;

function functionAt({ symbols }: Program, address: number): string | undefined {
  const within = (start: string, end: string): boolean =>
    address >= (symbols.get(start) ?? Infinity) && address < (symbols.get(end) ?? 0);
  let [best, start] = ["", -1];
  for (const [name, value] of symbols) {
    const at = value - (value % 2);
    if (at <= address && at > start && !/^(__\w+_(start|end|load)$|\$)/.test(name)) [best, start] = [name, at];
  }
  // Code in the flash ends where the table of the heap's regions begins, and starts less than a slot before that.
  const codeEnd = symbols.get("__heap_regions") ?? 0;
  const isInFlash = address < codeEnd && codeEnd - start < 0x100000;
  const isCode = isInFlash || within("__ramfunc_start", "__ramfunc_end");
  return best && isCode ? `${best}+${hex(address - start)}` : undefined;
}

/** The emulator's models know the registers by name. */
function registerNamer(board: Board | undefined): (address: number) => string | undefined {
  if (!board || !hasModel(board.name)) return () => undefined;
  let soc: Soc | undefined;
  return (address) => {
    const bench = soc ? undefined : createBench(board, { keys: [] });
    if (bench) soc = new Soc(board, boardModelOf(bench), bench.mock, () => {});
    return soc?.memory.nameAt(address);
  };
}

export function explainer(programs: readonly Program[], board?: Board): (line: string) => string {
  const registerAt = registerNamer(board);
  function place(address: number): string {
    for (const program of programs) {
      const name = functionAt(program, address - (address % 2));
      if (name) return `${program.name}'s ${name}`;
    }
    return `${hex(address)} (in the ROM, or another build)`;
  }
  return (line) => {
    const [pc, lr, status, address] = FAULT.exec(line.trimStart())?.slice(1).map(Number) ?? [];
    if (pc === undefined) {
      return line.replace(/\bregister (0x[\da-f]{1,8})\b/g, (text, digits) => {
        const name = registerAt(Number(digits));
        return name ? `${text} (${name})` : text;
      });
    }
    const causes = new Set(
      Object.entries(CAUSES).flatMap(([bit, cause]) => ((status >>> Number(bit)) & 1 ? cause : [])),
    );
    const target = status & HAS_ADDRESS ? ` at ${registerAt(address) ?? hex(address)}` : "";
    const where = pc === 0 && lr === 0 ? "" : ` in ${place(pc)}, with LR in ${place(lr)}`;
    return `${line} (${[...causes].join(", ") || "no cause recorded"}${target}${where})`;
  };
}
