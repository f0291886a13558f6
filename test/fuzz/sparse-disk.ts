// A disk as an input: a byte for the block size, the count of sectors, then sectors, each after its number.
import assert from "node:assert";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { readBytes } from "../../hal/byte-source.js";
import { portableBytes } from "../../hal/mock/bytes.js";
import { finish } from "../../hal/task.js";
import { installFromDisk } from "../../sfw/disk/install.js";
import { unlessRefused } from "./support.js";

const SECTOR = 512;
const HEAD = 5;
/** Whoever forges a GPT can mend its CRCs, so every CRC is 0 here. */
const BYTES = { ...portableBytes, crc32: () => 0 };
const word = (value) => Buffer.from(Uint32Array.of(value).buffer);

export const FILES = [
  { name: "newapp (1).bin", data: Buffer.alloc(700) },
  { name: "NewApp.bin", data: Buffer.alloc(20_000), fragmented: true },
];

function search(blockSize, sectorCount, sectorAt) {
  const blockCount = Math.floor((sectorCount * SECTOR) / blockSize);
  function read(block, into) {
    assert(Number.isInteger(block) && block >= 0 && block + into.length / blockSize <= blockCount, "off the disk");
    assert(into.length > 0 && into.length % blockSize === 0, "not whole blocks");
    into.fill(0);
    for (let at = 0; at < into.length; at += SECTOR) into.set(sectorAt((block * blockSize + at) / SECTOR) ?? [], at);
  }
  function* install(file) {
    for (const share of [0.9, 0, 0.5]) {
      const offset = Math.floor(Math.min(file.size, 1 << 20) * share);
      readBytes(file, offset, Math.min(file.size - offset, 3000));
      yield;
    }
  }
  unlessRefused(() => finish(installFromDisk({ blockSize, blockCount, read }, "newapp.bin", BYTES, install)));
}

export function run(input) {
  if (input.length < HEAD) return;
  const data = Buffer.from(input);
  const sectors = new Map();
  for (let at = HEAD; at + 4 < data.length; at += 4 + SECTOR)
    sectors.set(data.readUInt32LE(at), data.subarray(at + 4, at + 4 + SECTOR));
  search(SECTOR << (data[0] & 3), Math.max(data.readUInt32LE(1), 8), (number) => sectors.get(number));
}

/** Each maker is given a source of new paths, and returns a disk's. The seed has the sectors that a search reads. */
export function seedsOf(...makers) {
  const folder = mkdtempSync(join(tmpdir(), "xsboot-fuzz-"));
  let count = 0;
  try {
    return makers.map((make) => {
      const image = readFileSync(make(() => join(folder, `${count++}.img`)));
      const used = new Map();
      search(SECTOR, image.length / SECTOR, (number) => {
        const sector = image.subarray(number * SECTOR, (number + 1) * SECTOR);
        if (sector.toString("latin1", 0, 8) === "EFI PART") sector.fill(0, 16, 20).fill(0, 88, 92);
        if (sector.some(Boolean)) used.set(number, Buffer.concat([word(number), sector]));
        return sector;
      });
      return Buffer.concat([Buffer.of(0), word(image.length / SECTOR), ...used.values()]);
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}
