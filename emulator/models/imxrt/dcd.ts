// Device configuration data: the writes and checks that the boot ROM makes before it starts a program.
import { type AccessSize, type Chip, hex, ModelError } from "../../chip-model.js";

const TAG = { header: 0xd2, write: 0xcc, check: 0xcf, nop: 0xc0 };
const FLAG = { mask: 0x8, set: 0x10 };
const MAX_LENGTH = 1768;
const MAX_POLLS = 1000;
const POLL_MS = 0.01;

export function runDcd(chip: Chip, address: number): void {
  const { memory } = chip;
  function require(condition: boolean, problem: string): void {
    if (!condition) throw new ModelError(`its device configuration data ${problem}`);
  }
  const header = Buffer.from(memory.readBlock(address, 4));
  const length = header.readUInt16BE(1);
  require(header[0] === TAG.header && header[3] >> 4 === 4, "has no header");
  require(length % 4 === 0 && length <= MAX_LENGTH, `is not whole words, or longer than ${MAX_LENGTH} bytes`);
  const data = Buffer.from(memory.readBlock(address, length));

  function check(target: number, size: AccessSize, flags: number, mask: number, count?: number): boolean {
    for (let poll = 0; poll < Math.min(count ?? MAX_POLLS, MAX_POLLS); poll++) {
      const value = memory.read(target, size);
      const differing = (flags & FLAG.set ? ~value : value) & mask;
      // All of the bits, or with the mask flag any of them.
      if (flags & FLAG.mask ? differing >>> 0 !== mask : differing === 0) return true;
      chip.spend(POLL_MS);
    }
    require(count !== undefined, `waits for ever on ${hex(target)}`);
    return false;
  }

  for (let at = 4; at < length; ) {
    const [tag, end, flags] = [data[at], at + data.readUInt16BE(at + 1), data[at + 3]];
    const size = (flags & 7) as AccessSize;
    require(end > at && end <= length && end % 4 === 0, `has a command of a wrong length at byte ${at}`);
    const words = Array.from({ length: (end - at) / 4 - 1 }, (_, index) => data.readUInt32BE(at + 4 + 4 * index));
    const fits = tag === TAG.write ? words.length % 2 === 0 : tag === TAG.check && [2, 3].includes(words.length);
    require(tag === TAG.nop || (fits && [1, 2, 4].includes(size)), `has an unknown command at byte ${at}`);
    // A check that runs out of tries ends the data, and the boot goes on.
    if (tag === TAG.check && !check(words[0], size, flags, words[1], words[2])) return;
    for (let index = 0; tag === TAG.write && index < words.length; index += 2) {
      const [target, value] = words.slice(index);
      const old = flags & FLAG.mask ? memory.read(target, size) : 0;
      memory.write(target, size, !(flags & FLAG.mask) ? value : flags & FLAG.set ? old | value : old & ~value);
    }
    at = end;
  }
}
