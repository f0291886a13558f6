import type { ByteOps } from "../bytes.js";
import type { Crypto } from "../crypto.js";
import type { Bus } from "../nxp/bus.js";

/** What natives.c gives a program. */
export interface Natives {
  readonly bus: Bus;
  readonly bytes: ByteOps;
  readonly kernels: {
    startSha256(): object;
    updateSha256(state: object, data: Uint8Array): void;
    finishSha256(state: object, digest: Uint8Array): void;
    rsaPublic(modulus: Uint8Array, exponent: number, signature: Uint8Array, result: Uint8Array): boolean;
    readonly verifyP256: Crypto["verifyP256"];
  };
  readonly processor: {
    /** Starts machine code from its vector table. */
    jump(address: number): never;
    /** Drops this program's heap and runs bytecode (program.h) on the same engine. */
    runProgram(address: number): never;
  };
}

/** A program's entry point. With a `failure` it is only to report that and reset. */
export type Main = (natives: Natives, failure?: string) => void;

export function nativeCrypto({ kernels }: Pick<Natives, "kernels">): Crypto {
  return {
    sha256() {
      const state = kernels.startSha256();
      return {
        update: (data) => kernels.updateSha256(state, data),
        digest() {
          const digest = new Uint8Array(32);
          kernels.finishSha256(state, digest);
          return digest;
        },
      };
    },
    rsaPublic(modulus, exponent, signature) {
      const result = new Uint8Array(modulus.length);
      return kernels.rsaPublic(modulus, exponent, signature, result) ? result : undefined;
    },
    verifyP256: kernels.verifyP256,
  };
}
