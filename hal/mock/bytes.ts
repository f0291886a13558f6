import type { ByteOps } from "../bytes.js";

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xedb88320 : crc >>> 1;
  return crc;
});

/** The reference for the board's native loops. */
export const portableBytes: ByteOps = {
  equal(a, b) {
    if (a.length !== b.length) return false;
    for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
    return true;
  },
  fill(target, value) {
    target.fill(value);
  },
  isFilled(data, value) {
    for (let index = 0; index < data.length; index++) if (data[index] !== value) return false;
    return true;
  },
  xor(target, mask) {
    if (mask.length < target.length) throw new RangeError("the mask is shorter than the target");
    for (let index = 0; index < target.length; index++) target[index] ^= mask[index];
  },
  crc16(data) {
    let crc = 0;
    for (let index = 0; index < data.length; index++) {
      crc ^= data[index];
      for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xa001 : crc >> 1;
    }
    return crc;
  },
  crc32(data, previous) {
    let crc = ~previous;
    for (let index = 0; index < data.length; index++) crc = CRC_TABLE[(crc ^ data[index]) & 0xff] ^ (crc >>> 8);
    return ~crc >>> 0;
  },
  crc16Xmodem(data, previous) {
    let crc = previous;
    for (let index = 0; index < data.length; index++) {
      crc ^= data[index] << 8;
      for (let bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? (crc << 1) ^ 0x11021 : crc << 1;
    }
    return crc;
  },
};
