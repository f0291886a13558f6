// The update package that Aliyun pushes, or gives when it is asked.
import { Failure } from "../failure.js";
import { type Fields, isCount, isWord, parseDigits, textOf } from "../text.js";

const MAX_VERSION_LENGTH = 64;

export interface StreamFile {
  readonly streamId: number;
  readonly fileId: number;
}

export interface Upgrade {
  readonly version: string;
  readonly size: number;
  readonly method: "md5" | "sha256";
  readonly digest: Uint8Array;
  /** A stream's file, or a presigned URL. */
  readonly origin: StreamFile | string;
}

function unusable(reason: string): Failure {
  return new Failure("offer", reason);
}

export function parseUpgrade(data: Fields): Upgrade {
  const { size, url, streamId, streamFileId: fileId } = data;
  if (data.isDiff === true || textOf(data.isDiff) === "1") {
    throw unusable("differential packages are not supported: add a full package");
  }
  if (data.files !== undefined) throw unusable("multi-file packages are not supported: add a package of one file");
  const version = textOf(data.version);
  if (!isWord(version, ".-_+") || version.length > MAX_VERSION_LENGTH)
    throw unusable("the package has no valid version");
  if (!isCount(size)) throw unusable("the package has no valid size");
  // The oldest packages have only the field md5.
  const method = textOf(data.signMethod ?? "md5").toLowerCase();
  if (method !== "md5" && method !== "sha256") throw unusable("the package's signMethod is neither MD5 nor SHA256");
  const described = { version, size, method, digest: parseDigest(textOf(data.sign ?? data.md5), method) } as const;
  if (textOf(data.dProtocol).toLowerCase() === "mqtt") {
    if (isCount(streamId) && isCount(fileId)) return { ...described, origin: { streamId, fileId } };
  } else if (typeof url === "string") return { ...described, origin: url };
  throw unusable("the package names neither a URL nor a valid stream");
}

function parseDigest(text: string, method: Upgrade["method"]): Uint8Array {
  const digest = new Uint8Array(method === "md5" ? 16 : 32);
  for (let index = 0; index < digest.length; index++) {
    const byte = parseDigits(text.slice(2 * index, 2 * index + 2), 16);
    if (byte === undefined || text.length !== 2 * digest.length) throw unusable(`the package has no valid ${method}`);
    digest[index] = byte;
  }
  return digest;
}
