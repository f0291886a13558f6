import type { ByteOps } from "../hal/bytes.js";
import type { Inflater } from "../hal/inflater.js";
import type { CryptoNatives } from "../hal/native-crypto.js";
import type { Bus } from "../hal/nxp/bus.js";
import type { NativeStack } from "../hal/nxp/ethernet/stack.js";

/** What natives.c gives a program. The optional ones are addons. */
export interface Natives extends CryptoNatives {
  readonly bus: Bus;
  readonly bytes: ByteOps;
  readonly inflater?: Inflater;
  readonly network?: NativeStack;
  readonly processor: {
    /** Starts machine code from its vector table. */
    jump(address: number): never;
    /** Drops this program's heap and runs bytecode (program.h) on the same engine. */
    runProgram(address: number): never;
  };
}

/** A program's entry point. With a `failure` it is only to report that and reset. */
export type Main = (natives: Natives, failure?: string) => void;
