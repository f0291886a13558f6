// The portable C, under AddressSanitizer and UndefinedBehaviorSanitizer. host-main.c is the other end of the pipe.
import { join } from "node:path";
import { packagePath } from "../../../hal/node/files.js";
import { runTool } from "../../support/needs.js";
import { kernelSources } from "./sources.js";
import { words } from "./values.js";

const NAME_SIZE = 32;
const IS_NUMBER = 0xffffffff;
const SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"];
// The kernels allocate nothing, and the leak check cannot run in a container that forbids ptrace.
const ENVIRONMENT = { ASAN_OPTIONS: "detect_leaks=0" };

function encode([name, ...args]) {
  const encodeArgument = (arg) =>
    typeof arg === "number" ? [words(IS_NUMBER, arg)] : [words(arg.byteOffset % 4, arg.length), arg];
  return [Buffer.from(name.padEnd(NAME_SIZE, "\0")), words(args.length), ...args.flatMap(encodeArgument)];
}

export class HostMachine {
  #program;

  constructor(folder) {
    this.#program = join(folder, "kernels");
    const sources = [...kernelSources(/\.c$/), packagePath("test/engine/kernels/host-main.c")];
    runTool("gcc", ["-O2", ...SANITIZERS, ...sources, "-o", this.#program]);
  }

  run(calls) {
    const input = Buffer.concat(calls.flatMap(encode));
    const output = runTool(this.#program, [], { input, encoding: "buffer", maxBuffer: input.length, env: ENVIRONMENT });
    let position = 0;
    const take = (size) => {
      position += size;
      return output.subarray(position - size, position);
    };
    return calls.map((call) => ({
      value: take(4).readUInt32LE(),
      buffers: call.filter(ArrayBuffer.isView).map((buffer) => take(buffer.length)),
    }));
  }
}
