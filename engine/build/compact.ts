// Makes bytecode a tenth smaller, for a slot that is short of room. The compiler gives every branch two bytes, and
// notes things that only a debugger or a profiler reads.
import { type InstructionSet, instructions, type Script } from "./bytecode.js";

/** These have a signed distance, from their own end. That of CODE is the length of the function that follows. */
const JUMPING = /^(BRANCH(?:_[A-Z]+)?|CATCH|CODE)_([124])$/;

interface Step {
  /** Without the size of a jump. Empty for one that is left out. */
  mnemonic: string;
  operand: Uint8Array;
  /** For a jump: the index of the step that it leads to, and the bytes that the distance takes. */
  readonly target?: number;
  width: number;
}

/** With `isTrusted`, the program must use no variable before its declaration has run: that is no longer checked. */
export function compact(script: Script, set: InstructionSet, isTrusted: boolean): Script {
  const steps = stepsOf(script, set);
  const targets = new Set(steps.map(({ target }) => target));
  if (isTrusted) dropFirstValues(steps);
  let isReached = true;
  for (const [index, step] of steps.entries()) {
    isReached ||= targets.has(index);
    // The compiler ends a block in its usual way even after a return.
    if (!isReached && /^(END|BRANCH|UNWIND_1)$/.test(step.mnemonic)) drop(step);
    else isReached = !/^(END|BRANCH|THROW)$/.test(step.mnemonic);
    if (step.mnemonic === "PROFILE" || (isTrusted && step.mnemonic.startsWith("RESET_LOCAL"))) drop(step);
    if (isTrusted && step.mnemonic === "NEW_LOCAL") {
      Object.assign(step, { mnemonic: "NEW_TEMPORARY", operand: new Uint8Array() });
    }
    if (isTrusted) step.mnemonic = step.mnemonic.replace(/^(VAR|LET|CONST)_LOCAL/, "SET_LOCAL");
    if (/^SET_(LOCAL|CLOSURE)/.test(step.mnemonic) && steps[index + 1].mnemonic === "POP" && !targets.has(index + 1)) {
      step.mnemonic = step.mnemonic.replace("SET", "PULL");
      drop(steps[index + 1]);
    }
  }
  return { ...script, code: assemble(steps, set) };
}

function drop(step: Step): void {
  Object.assign(step, { mnemonic: "", operand: new Uint8Array(), width: 0 });
}

/** A bundle's constants are each a `var`, which is set to undefined at the start and to its value where it is declared. */
function dropFirstValues(steps: readonly Step[]): void {
  const functions = [{ end: steps.length, firstValues: new Map<string, number>() }];
  for (const [index, { mnemonic, operand, target }] of steps.entries()) {
    while (index >= functions[0].end) functions.shift();
    if (mnemonic === "CODE") functions.unshift({ end: target as number, firstValues: new Map() });
    if (!mnemonic.startsWith("VAR_CLOSURE")) continue;
    const { firstValues } = functions[0];
    const first = firstValues.get(operand.join());
    const around = steps.slice(index - 2, index + 2).map((step) => step.mnemonic);
    if (first !== undefined) steps.slice(first - 1, first + 2).forEach(drop);
    else if (around.join() === `NEW_CLOSURE,UNDEFINED,${mnemonic},POP`) firstValues.set(operand.join(), index);
  }
}

function stepsOf(script: Script, set: InstructionSet): Step[] {
  const code = Buffer.from(script.code);
  const all = [...instructions(script, set)];
  const indexAt = new Map([...all.map(({ at }) => at), code.length].map((at, index) => [at, index]));
  return all.map(({ at, mnemonic }, index) => {
    const end = all[index + 1]?.at ?? code.length;
    const [, jump, width] = JUMPING.exec(mnemonic) ?? [];
    if (!jump) return { mnemonic, operand: code.subarray(at + 1, end), width: 0 };
    const target = indexAt.get(end + code.readIntLE(at + 1, Number(width)));
    if (target === undefined) throw new Error(`the ${mnemonic} at ${at} leads to no instruction`);
    return { mnemonic: jump, operand: new Uint8Array(), target, width: 1 };
  });
}

/** Every jump starts short, and is widened until all reach. */
function assemble(steps: readonly Step[], { mnemonics }: InstructionSet): Uint8Array {
  const starts = [0];
  const distanceOf = (index: number): number => starts[steps[index].target ?? index + 1] - starts[index + 1];
  for (let isSettled = false; !isSettled; ) {
    for (const [index, { mnemonic, operand, width }] of steps.entries()) {
      starts[index + 1] = starts[index] + (mnemonic ? 1 + operand.length + width : 0);
    }
    isSettled = true;
    for (const [index, step] of steps.entries()) {
      if (step.width === 0 || Math.abs(distanceOf(index)) < 2 ** (8 * step.width - 1)) continue;
      step.width *= 2;
      isSettled = false;
    }
  }
  const opcodes = new Map(mnemonics.map((mnemonic, opcode) => [mnemonic, opcode]));
  const code = Buffer.alloc(starts[steps.length]);
  for (const [index, { mnemonic, operand, width }] of steps.entries()) {
    if (!mnemonic) continue;
    code[starts[index]] = opcodes.get(width ? `${mnemonic}_${width}` : mnemonic) as number;
    if (width) code.writeIntLE(distanceOf(index), starts[index] + 1, width);
    else code.set(operand, starts[index] + 1);
  }
  return code;
}
