import type { Crypto, Sha256 } from "./crypto.js";

/** The cryptography of engine/kernels, as an engine binds it. */
export interface NativeKernels {
  startSha256(): object;
  updateSha256(state: object, data: Uint8Array): void;
  finishSha256(state: object, digest: Uint8Array): void;
  rsaPublic(modulus: Uint8Array, exponent: number, signature: Uint8Array, result: Uint8Array): boolean;
  readonly verifyP256: Crypto["verifyP256"];
}

export interface CryptoNatives {
  readonly kernels: NativeKernels;
  readonly ed25519?: Pick<Crypto, "verifyEd25519">;
  readonly decryption?: Pick<Crypto, "agreeP256" | "aesCtr">;
  readonly unwrapping?: Pick<Crypto, "aesDecrypt">;
}

class NativeSha256 implements Sha256 {
  declare private readonly kernels: NativeKernels;
  declare private readonly state: object;

  constructor(kernels: NativeKernels) {
    this.kernels = kernels;
    this.state = kernels.startSha256();
  }

  update(data: Uint8Array): void {
    this.kernels.updateSha256(this.state, data);
  }

  digest(): Uint8Array {
    const digest = new Uint8Array(32);
    this.kernels.finishSha256(this.state, digest);
    return digest;
  }
}

export function nativeCrypto({ kernels, ed25519, decryption, unwrapping }: CryptoNatives): Crypto {
  return {
    ...ed25519,
    ...decryption,
    ...unwrapping,
    sha256: () => new NativeSha256(kernels),
    rsaPublic(modulus, exponent, signature) {
      const result = new Uint8Array(modulus.length);
      return kernels.rsaPublic(modulus, exponent, signature, result) ? result : undefined;
    },
    verifyP256: kernels.verifyP256,
  };
}
