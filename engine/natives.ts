import type { ByteOps } from "../hal/bytes.js";
import type { NativeKernels } from "../hal/native-crypto.js";
import type { Bus } from "../hal/nxp/bus.js";

/** What natives.c gives a program. */
export interface Natives {
  readonly bus: Bus;
  readonly bytes: ByteOps;
  readonly kernels: NativeKernels;
  readonly processor: {
    /** Starts machine code from its vector table. */
    jump(address: number): never;
    /** Drops this program's heap and runs bytecode (program.h) on the same engine. */
    runProgram(address: number): never;
  };
}

/** A program's entry point. With a `failure` it is only to report that and reset. */
export type Main = (natives: Natives, failure?: string) => void;
