// The mocks' results at native speed, for sweeps that boot thousands of times.
import { createHash } from "node:crypto";
import type { Hal } from "../hal.js";
import { portableBytes } from "../mock/bytes.js";
import { portableCrypto } from "../mock/crypto.js";

const MAX_REMEMBERED = 256;

/** A sweep verifies the same few signatures again and again. */
function remembering<Inputs extends (Uint8Array | number)[], Result>(
  work: (...inputs: Inputs) => Result,
): (...inputs: Inputs) => Result {
  const results = new Map<string, Result>();
  return (...inputs) => {
    const question = inputs
      .map((input) => (typeof input === "number" ? input : Buffer.from(input).toString("base64")))
      .join();
    if (results.size === MAX_REMEMBERED) results.clear();
    if (!results.has(question)) results.set(question, work(...inputs));
    return results.get(question) as Result;
  };
}

export function nodeKernels(): Pick<Hal, "crypto" | "bytes"> {
  const rsaPublic = remembering(portableCrypto.rsaPublic);
  return {
    crypto: {
      ...portableCrypto,
      sha256: () => createHash("sha256"),
      // A copy, since the caller unmasks it in place.
      rsaPublic: (...inputs) => rsaPublic(...inputs)?.slice(),
      verifyP256: remembering(portableCrypto.verifyP256),
    },
    bytes: { ...portableBytes, equal: (a, b) => Buffer.compare(a, b) === 0 },
  };
}
