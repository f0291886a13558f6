import Curve from "curve";
import ECDSA from "ecdsa";
import RNG from "rng";
import { type Kernels, sha256 } from "../../common/signature.js";
import { fillRandom } from "./drivers/natives.js";
import type { Signer } from "./stand-in.js";

const SECRET_LENGTH = 31;

/** With the SDK's ECDSA, since the kernels only verify. */
export function newSigner(kernels: Kernels): Signer {
  const secret = new Uint8Array(SECRET_LENGTH);
  fillRandom(secret);
  RNG.init(secret.buffer);
  const curve = new Curve("secp256r1");
  const point = new Uint8Array(curve.dh(secret.buffer), 1);
  const ecdsa = new ECDSA(BigInt.fromArrayBuffer(secret.buffer), curve);
  return {
    key: { type: "p256", hash: sha256(kernels, point), point },
    sign: (digest) => new Uint8Array(ecdsa.sign(digest.buffer, true)),
  };
}
