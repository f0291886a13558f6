// MBR and GPT, by chapter 5 of the UEFI specification. Partition types are often wrong, so only contents count.

import type { ByteOps } from "../../hal/bytes.js";
import type { Task } from "../../hal/task.js";
import type { DiskReader } from "./reader.js";

const MAX_PARTITIONS = 32;
const MAX_GPT_ARRAY_BYTES = 128 * 1024;
const MBR_RECORDS = 446;
const FIRST_LOGICAL = 5;
const GPT_PROTECTIVE = 0xee;

export interface PartitionTable {
  /** The byte at which each partition starts, in the table's order. */
  readonly starts: number[];
  /** The number of each, as fdisk and Linux give it. */
  readonly numbers: number[];
  /** Whether part of the table was unusable, so that partitions may be missing. */
  damaged: boolean;
}

interface MbrRecord {
  readonly number: number;
  readonly type: number;
  readonly first: number;
  readonly count: number;
}

export function* readPartitions(disk: DiskReader, bytes: ByteOps): Task<PartitionTable> {
  const table: PartitionTable = { starts: [], numbers: [], damaged: false };
  const blockSize = disk.block.length;
  const records = mbrRecords(disk, 0);
  const protective = records.find((record) => record.type === GPT_PROTECTIVE);
  if (protective) {
    // An image written to a larger disk has its backup header where the protective record ends.
    table.damaged = !(
      (yield* readGpt(disk, 1, table, bytes)) ||
      (yield* readGpt(disk, disk.size / blockSize - 1, table, bytes)) ||
      (yield* readGpt(disk, protective.count, table, bytes))
    );
  }
  for (const record of records) {
    if (record.type !== GPT_PROTECTIVE && !isExtended(record)) add(table, disk, record.first, record.number);
  }
  // Logical partitions form a list. Each counts from its own boot record, each link from the first boot record.
  const extended = records.find(isExtended);
  for (let link = 0, hops = 0, number = FIRST_LOGICAL; extended; hops++) {
    yield;
    const block = extended.first + link;
    const logical = mbrRecords(disk, block * blockSize);
    for (const record of logical) if (!isExtended(record)) add(table, disk, block + record.first, number++);
    const next = logical.find(isExtended);
    if (!next) break;
    if (hops === MAX_PARTITIONS) {
      table.damaged = true;
      break;
    }
    link = next.first;
  }
  return table;
}

function add(table: PartitionTable, disk: DiskReader, firstBlock: number, number: number): void {
  const start = firstBlock * disk.block.length;
  if (start >= disk.size) table.damaged = true;
  // A hybrid MBR repeats partitions of the GPT.
  else if (table.starts.length < MAX_PARTITIONS && !table.starts.includes(start)) {
    table.starts.push(start);
    table.numbers.push(number);
  }
}

function isExtended({ type }: MbrRecord): boolean {
  return type === 0x05 || type === 0x0f || type === 0x85;
}

/** The records in use; none if the block holds no table. */
function mbrRecords(disk: DiskReader, position: number): MbrRecord[] {
  const records: MbrRecord[] = [];
  if (!disk.has(position + 510, "\x55\xaa")) return records;
  for (let at = MBR_RECORDS; at < 510; at += 16) {
    // A volume's boot sector ends in the same signature, but has code or text in place of the boot flags.
    if (disk.block[at] & 0x7f) return [];
    const number = (at - MBR_RECORDS) / 16 + 1;
    const record = { number, type: disk.block[at + 4], first: disk.u32(at + 8), count: disk.u32(at + 12) };
    if (record.type && record.count) records.push(record);
  }
  return records;
}

/** Adds the partitions of the header in `headerBlock`, if it and its array are whole. */
function* readGpt(disk: DiskReader, headerBlock: number, table: PartitionTable, bytes: ByteOps): Task<boolean> {
  const { block } = disk;
  if (!disk.has(headerBlock * block.length, "EFI PART")) return false;
  const headerSize = disk.u32(12);
  if (headerSize < 92 || headerSize > block.length || disk.u64(24) !== headerBlock) return false;
  // The header's CRC is taken with its own field zeroed.
  let crc = bytes.crc32(new Uint8Array(4), bytes.crc32(block.subarray(0, 16), 0));
  if (bytes.crc32(block.subarray(20, headerSize), crc) !== disk.u32(16)) return false;

  const array = disk.u64(72) * block.length;
  const entrySize = disk.u32(84);
  const arraySize = disk.u32(80) * entrySize;
  const arrayCrc = disk.u32(88);
  if (!entrySize || entrySize % 128 || arraySize > MAX_GPT_ARRAY_BYTES || array + arraySize > disk.size) return false;
  crc = 0;
  for (let offset = 0; offset < arraySize; offset += 128) {
    const at = disk.load(array + offset);
    if (at === 0) {
      crc = bytes.crc32(block.subarray(0, Math.min(block.length, arraySize - offset)), crc);
      yield;
    }
    const used = offset % entrySize === 0 && !bytes.isFilled(block.subarray(at, at + 16), 0);
    if (used) add(table, disk, disk.u64(at + 32), offset / entrySize + 1);
  }
  if (crc !== arrayCrc) table.starts.length = table.numbers.length = 0;
  return crc === arrayCrc;
}
