// The registers of BEE and OTFAD in the CPU emulator. They start as the boot ROM leaves them, and what they hold decides
// what mapped reads give. Names and masks are those of NXP's register headers.
import { type AddOn, type Chip, ModelError, type Peripheral } from "../../emulator/chip-model.js";
import { registerBlock } from "../../emulator/registers.js";
import { littleWords, readLittleWords } from "../secure/fields.js";
import { beeRegions, decodeBeeHeader } from "../secure/xip/bee.js";
import { decodeKeyBlob, otfadRegions, READ_ONLY, scrambled } from "../secure/xip/otfad.js";
import type { CipherRegion } from "../secure/xip/region.js";
import { EngineCipher } from "./ciphers.js";

const OTFAD_BASES: Readonly<Record<string, number>> = { rt1010: 0x400a0000, rt1170: 0x400cc000 };
const OTFAD_CR_GE = 0x80000000;
const OTFAD_GRANULE = 0x400;

const BEE_BASE = 0x403ec000;
const BEE_ENABLE = 0x1;
const BEE_RUNNING = 0x7;
const BEE_KEY_VALID = 0x10;
const BEE_KEY_REGION_SEL = 0x20;
const BEE_MODE_R0 = 0x400;
const BEE_SETTINGS = 0x77c0;
/** Little-endian, and security level 3 for both regions. */
const BEE_DEFAULTS = 0x3380;
const BEE_IDLE = 0x100;
const GPR11 = 11 * 4;
const GPR11_BEE_DE_R0_EN = 0x100;
const GPR18 = 18 * 4;
const RANGES = [0, 1, 2, 3];

/** By a name that changes whenever the region does. */
type Regions = Map<string, CipherRegion>;

export const withCipherRegisters: AddOn = (model, { board, mock }) => ({
  ...model,
  start(chip, cause) {
    const hardware = model.start(chip, cause);
    const { cipher } = mock;
    if (!(cipher instanceof EngineCipher)) return hardware;
    const base = OTFAD_BASES[board.chip.name];
    if (base) return { ...hardware, peripherals: [...hardware.peripherals, otfad(chip, cipher, base)] };
    if (board.chip.security?.encryption.engine !== "bee") return hardware;
    const peripherals = hardware.peripherals.flatMap((block) =>
      block.name === "IOMUXC_GPR" ? bee(chip, cipher, block) : block,
    );
    return { ...hardware, peripherals };
  },
});

/** Gives what to call after a write. The caches keep what they hold until the program invalidates them. */
function follower({ window, board }: Chip, cipher: EngineCipher, regionsNow: () => Regions): () => void {
  let before = regionsNow();
  return () => {
    const after = regionsNow();
    cipher.regions = [...after.values()];
    for (const [name, { start, end }] of [...before, ...after]) {
      if (before.has(name) !== after.has(name)) window.recipher(start - board.flash.base, end - board.flash.base);
    }
    before = after;
  };
}

function otfad(chip: Chip, cipher: EngineCipher, base: number): Peripheral {
  const contexts = cipher.contexts.map((wrapped, index) => {
    const blob = decodeKeyBlob(scrambled(cipher.kek, cipher.scramble, index), wrapped);
    if (!blob) return Array<number>(8).fill(0);
    return [
      ...readLittleWords(Buffer.concat([blob.key, blob.counter])),
      blob.start,
      blob.end - OTFAD_GRANULE + blob.flags,
    ];
  });
  const follow = follower(chip, cipher, () => {
    const named = contexts.flatMap((words) => {
      const [start, last] = words.slice(6).map((word) => word - (word % OTFAD_GRANULE));
      const [key, counter] = [littleWords(...words.slice(0, 4)), littleWords(...words.slice(4, 6))];
      const regions = otfadRegions({ key, counter, start, end: last + OTFAD_GRANULE, flags: words[7] & 7 });
      return regions.map((region) => [String(words), region] as const);
    });
    return new Map(named);
  });
  const registersOf = (words: number[], context: number) => ({
    offset: 0x100 + 0x40 * context,
    count: words.length,
    read: (_stored: number, index: number) => words[index],
    write(value: number, _previous: number, index: number) {
      if (words[7] & READ_ONLY) return;
      words[index] = value;
      follow();
    },
  });
  return registerBlock<string>("OTFAD", base + 0xc00, {
    CR: { offset: 0x0, reset: OTFAD_CR_GE, writable: 0 },
    SR: { offset: 0x4, writable: 0 },
    ...Object.fromEntries(contexts.map((words, context) => [`CTX${context}`, registersOf(words, context)])),
  });
}

/** Gives IOMUXC_GPR too, since the ranges that BEE decrypts are there. Both regions' key is the one in the fuses. */
function bee(chip: Chip, cipher: EngineCipher, gpr: Peripheral): Peripheral[] {
  const headers = cipher.contexts.map((context) => decodeBeeHeader(cipher.kek, context));
  const hasKey = headers.map(Boolean);
  const spans = headers.flatMap((header) => header?.spans ?? []).slice(0, RANGES.length);
  const ranges = new Map([[GPR11, ((1 << spans.length) - 1) * GPR11_BEE_DE_R0_EN]]);
  for (const n of RANGES) ranges.set(GPR18 + 8 * n, spans[n]?.start ?? 0).set(GPR18 + 8 * n + 4, spans[n]?.end ?? 0);
  const rangeWord = (offset: number): number => ranges.get(offset) ?? 0;

  function checkOff(): void {
    if (block.get("CTRL") & BEE_ENABLE) throw new ModelError("a region of BEE is set up while BEE is on");
  }
  const modes = headers.reduce(
    (bits, header, n) => (header?.mode === "ctr" ? bits | (BEE_MODE_R0 << (4 * n)) : bits),
    0,
  );
  const second = headers[1]?.spans ?? [{ start: 0, end: 0 }];
  const block = registerBlock<string>("BEE", BEE_BASE, {
    CTRL: {
      offset: 0x0,
      reset: hasKey.includes(true) ? BEE_RUNNING | BEE_KEY_VALID | BEE_DEFAULTS | modes : 0,
      write(value, previous) {
        if ((value ^ previous) & BEE_SETTINGS) checkOff();
        if (value & ~previous & BEE_KEY_VALID && value & BEE_ENABLE) hasKey[value & BEE_KEY_REGION_SEL ? 1 : 0] = true;
        follow();
      },
    },
    ADDR_OFFSET: {
      offset: 0x4,
      count: 2,
      write(value) {
        if (value !== 0) throw new ModelError("BEE's address offsets are not modelled");
      },
    },
    AES_KEY: { offset: 0xc, count: 4 },
    STATUS: { offset: 0x1c, reset: BEE_IDLE, writable: 0 },
    CTR_NONCE: { offset: 0x20, count: 8, write: checkOff },
    REGION1_TOP: { offset: 0x40, reset: Math.max(...second.map(({ end }) => end)), write: checkOff },
    REGION1_BOT: { offset: 0x44, reset: Math.min(...second.map(({ start }) => start)), write: checkOff },
  });
  for (const [n, header] of headers.entries()) {
    const words = header ? readLittleWords(Buffer.from(header.nonce).reverse()) : [];
    for (const [index, word] of words.entries()) block.set("CTR_NONCE", word, 4 * n + 1 + index);
  }

  const follow = follower(chip, cipher, () => {
    const regions: Regions = new Map();
    const control = block.get("CTRL");
    for (const range of RANGES) {
      const span = { start: rangeWord(GPR18 + 8 * range), end: rangeWord(GPR18 + 8 * range + 4) };
      const n = span.start >= block.get("REGION1_BOT") && span.end <= block.get("REGION1_TOP") ? 1 : 0;
      const isOn = (control & BEE_RUNNING) === BEE_RUNNING && rangeWord(GPR11) & (GPR11_BEE_DE_R0_EN << range);
      if (!isOn || !hasKey[n]) continue;
      const nonce = littleWords(...[1, 2, 3].map((index) => block.get("CTR_NONCE", 4 * n + index))).reverse();
      const mode = control & (BEE_MODE_R0 << (4 * n)) ? "ctr" : "ecb";
      const [region] = beeRegions(cipher.kek, { mode, nonce, spans: [span] });
      regions.set([span.start, span.end, mode, nonce.toString("hex")].join(), region);
    }
    return regions;
  });
  const withRanges: Peripheral = {
    ...gpr,
    read(offset, size) {
      const value = gpr.read(offset, size);
      return ranges.get(offset) ?? value;
    },
    write(offset, size, value) {
      gpr.write(offset, size, value);
      if (!ranges.has(offset)) return;
      ranges.set(offset, value >>> 0);
      follow();
    },
  };
  return [withRanges, block];
}
