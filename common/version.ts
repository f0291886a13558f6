import { viewOf } from "../hal/binary.js";

export interface Version {
  readonly major: number;
  readonly minor: number;
  readonly revision: number;
  readonly build: number;
}

export function formatVersion({ major, minor, revision, build }: Version): string {
  return `${major}.${minor}.${revision}+${build}`;
}

/** Negative if `a` is older. Unlike in NXP's SFW, the build number counts. */
export function compareVersions(a: Version, b: Version): number {
  return a.major - b.major || a.minor - b.minor || a.revision - b.revision || a.build - b.build;
}

/** From the 8 bytes that it takes in an image's header. */
export function decodeVersion(bytes: Uint8Array): Version {
  const view = viewOf(bytes);
  return { major: bytes[0], minor: bytes[1], revision: view.getUint16(2, true), build: view.getUint32(4, true) };
}

export function encodeVersion({ major, minor, revision, build }: Version): Uint8Array {
  const bytes = Uint8Array.of(major, minor, revision, revision >> 8, 0, 0, 0, 0);
  viewOf(bytes).setUint32(4, build, true);
  return bytes;
}
