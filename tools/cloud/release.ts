import { createHash, type KeyObject, sign } from "node:crypto";
import { HEADER_LENGTH, parseHeader } from "../../common/image.js";
import { Refusal } from "../../hal/refusal.js";
import { packageVersion } from "../../sfw/cloud/aliyun/index.js";
import type { Release, TransferProtocol } from "./service.js";

/** As the guide sets each console up. */
export const USUAL_PROTOCOL = { aws: "mqtt", aliyun: "https" } as const;

export interface ReleaseOptions {
  readonly protocol: TransferProtocol;
  readonly digest?: "md5" | "sha256";
}

/** Does to an image what the consoles do when it is uploaded. Whether it is sound is for the device to find out. */
export function releaseOf(file: Uint8Array, signer: KeyObject | string, options: ReleaseOptions): Release {
  const { protocol, digest = "md5" } = options;
  if (file.length < HEADER_LENGTH) throw new Refusal(`not a signed image: it has only ${file.length} bytes`);
  return {
    file,
    version: packageVersion(parseHeader(file).version),
    protocol,
    signature: sign("sha256", file, signer).toString("base64"),
    digest: createHash(digest).update(file).digest("hex"),
    digestMethod: digest === "md5" ? "Md5" : "SHA256",
  };
}
