// The commands of an SB2 file. Each is a block of 16 bytes:  0 checksum  1 tag  2 flags  4 address  8 count  12 data
import { Refusal } from "../../../hal/refusal.js";
import { littleWords, padded, sliceOf } from "../fields.js";
import { BLOCK } from "../xip/aes.js";

const NAMES = [
  ...["nop", "tag", "load", "fill", "jump", "call", "mode", "erase", "reset", "enable", "program"],
  ...["version-check", "keystore-to-nv", "keystore-from-nv"],
] as const;
const CHECKSUM_SEED = 0x5a;

export interface SbCommand {
  readonly name: (typeof NAMES)[number];
  readonly flags?: number;
  readonly address?: number;
  readonly count?: number;
  readonly data?: number;
  /** Of a load. In a file they are whole blocks. */
  readonly bytes?: Uint8Array;
}

const checksumOf = (block: Uint8Array): number =>
  block.subarray(1).reduce((sum, byte) => sum + byte, CHECKSUM_SEED) & 0xff;

function crc32Mpeg(bytes: Uint8Array): number {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? (crc << 1) ^ 0x04c11db7 : crc << 1;
  }
  return crc >>> 0;
}

export function encodeCommand({ name, flags = 0, address = 0, count = 0, data = 0, bytes }: SbCommand): Buffer {
  const load = bytes ? padded(bytes, BLOCK, 0xff) : Buffer.alloc(0);
  const rest = bytes ? [load.length, crc32Mpeg(load)] : [count, data];
  const block = littleWords(flags * 0x10000 + (NAMES.indexOf(name) << 8), address, ...rest);
  block[0] = checksumOf(block);
  return Buffer.concat([block, load]);
}

export function parseCommands(plain: Buffer): Required<SbCommand>[] {
  const commands: Required<SbCommand>[] = [];
  for (let at = 0; at < plain.length; ) {
    const block = sliceOf(plain, at, BLOCK, "a command");
    const name = NAMES[block[1]];
    if (!name || block[0] !== checksumOf(block)) throw new Refusal("damaged: a command has a bad tag or checksum");
    const [address, count, data] = [4, 8, 12].map((field) => block.readUInt32LE(field));
    const stored = sliceOf(plain, at + BLOCK, name === "load" ? Math.ceil(count / BLOCK) * BLOCK : 0, "a load's data");
    if (name === "load" && crc32Mpeg(stored) !== data) throw new Refusal("damaged: a load has a bad CRC");
    commands.push({ name, flags: block.readUInt16LE(2), address, count, data, bytes: stored.subarray(0, count) });
    at += BLOCK + stored.length;
  }
  return commands;
}
