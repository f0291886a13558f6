// Counts instructions and RAM over a part of a run in the CPU emulator.
import { eventLine } from "../../common/events.js";
import { Profiler } from "../../emulator/profiler.js";
import { traceFlash } from "../../tools/sim/events.js";

const REACHED = Symbol("the end of the measurement");

/**
 * Runs `device` from the mark `from` (or reset) to the mark `to`. A mark is a console line, as a part of its text or a
 * RegExp, or the address of a function. `firmware` is what `armFirmware` gave for the code that runs at `to`, and the
 * other options are those of `CpuRig.run`. `ram` is all that this program has taken since it started: its variables,
 * the whole C stack, and the heap, which never shrinks. `profile` has its C functions, the costliest first. `hashed` is
 * the bytes that a hash engine took, and `trace` has the flash's programs and erases.
 */
export function measure(firmware, device, { from, to, onEvent, cpu, prepare, ...options }) {
  const { sbl, sfw } = firmware.built;
  let [program, isCounting, chip] = [undefined, from === undefined, undefined];
  const trace = [];
  function pass(isAt) {
    if (isCounting && isAt(to)) throw REACHED;
    if (isCounting || !isAt(from)) return;
    isCounting = true;
    profiler.clear();
    trace.length = chip.hashedBytes = 0;
  }
  const hasAddress = [from, to].some((mark) => typeof mark === "number");
  const profiler = new Profiler(hasAddress ? (address) => pass((mark) => mark === address) : undefined);
  function onStart(core, soc) {
    [program, chip] = [sbl ?? sfw, soc];
    profiler.onStart(core, soc);
  }
  let hasJumped = false;
  function onLine(event) {
    onEvent?.(event);
    const line =
      event.text ?? (["boot", "staged", "rejected", "confirmed"].includes(event.event) ? eventLine(event) : "");
    if (hasJumped) program = sfw ?? sbl;
    hasJumped = line === "Jumping to the image";
    pass((mark) => (mark instanceof RegExp ? mark.test(line) : typeof mark === "string" && line.includes(mark)));
  }
  function watchFlash(mock) {
    traceFlash(mock.flash, (event) => trace.push(event));
    prepare?.(mock);
  }
  const observe = (bench) => ({
    ...(typeof cpu === "function" ? cpu(bench) : cpu),
    onStart,
    onPause: profiler.onPause,
  });
  try {
    const { lines } = device.run({ ...options, onEvent: onLine, cpu: observe, prepare: watchFlash });
    throw new Error(`the run never reached ${isCounting ? to : from}; it printed:\n${lines.join("\n")}`);
  } catch (error) {
    if (error !== REACHED) throw error;
  }
  const ram = program.staticRam + chip.memory.read(program.heapCounterAddress, 4);
  return {
    instructions: profiler.total,
    ram,
    hashed: chip.hashedBytes,
    trace,
    profile: profiler.bySymbol(program.symbols),
  };
}
