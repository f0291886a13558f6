/** The loops over bytes, which cost hundreds of instructions a turn in the interpreter. */
export interface ByteOps {
  /** False if the lengths differ. */
  equal(a: Uint8Array, b: Uint8Array): boolean;
  fill(target: Uint8Array, value: number): void;
  /** Whether every byte is `value`. */
  isFilled(data: Uint8Array, value: number): boolean;
  /** target ^= mask, over the target's length. The mask is at least as long. */
  xor(target: Uint8Array, mask: Uint8Array): void;
  /** The CRC-32 of zlib and GPT, unsigned. To go on from an earlier result, pass it as `previous`; else 0. */
  crc32(data: Uint8Array, previous: number): number;
  /** CRC-16/ARC, which Aliyun calls CRC16/IBM. Only its download over MQTT needs it. */
  crc16?(data: Uint8Array): number;
  /** The CRC-16 of XMODEM and of NXP's bootloaders. `previous` is as for `crc32`. */
  crc16Xmodem(data: Uint8Array, previous: number): number;
}
