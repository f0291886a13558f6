// The FlexSPI controller: its look-up table, IP commands with their FIFOs, the AHB buffers and the RT1170's remap.
import { type Chip, ModelError, type Peripheral } from "../../chip-model.js";
import { type Register, registerBlock } from "../../registers.js";
import { decodeSequence, type Link, type NorPart } from "./nor-part.js";

const FLEXSPI_MCR0_SWRESET_MASK = 0x1;
const FLEXSPI_MCR0_MDIS_MASK = 0x2;
const FLEXSPI_INTR_IPCMDDONE_MASK = 0x1;
const FLEXSPI_INTR_IPRXWA_MASK = 0x20;
const FLEXSPI_INTR_IPTXWE_MASK = 0x40;
const FLEXSPI_LUTCR_LOCK_MASK = 0x1;
const FLEXSPI_LUTCR_UNLOCK_MASK = 0x2;
const FLEXSPI_IPCR1_IDATSZ_MASK = 0xffff;
const FLEXSPI_IPCR1_ISEQID_MASK = 0xf0000;
const FLEXSPI_IPCR1_ISEQNUM_MASK = 0x7000000;
const FLEXSPI_IPRXFCR_CLRIPRXF_MASK = 0x1;
const FLEXSPI_IPRXFCR_RXWMRK_MASK = 0x3c;
const FLEXSPI_IPTXFCR_CLRIPTXF_MASK = 0x1;
const FLEXSPI_STS0_SEQIDLE_MASK = 0x1;
const FLEXSPI_STS0_ARBIDLE_MASK = 0x2;
const LUT_KEY = 0x5af05af0;
const FIFO_WORDS = 32;
const AHB_BUFFER_BYTES = 1024;
const FLEXSPI_AHBCR_CLRAHBRXBUF_MASK = 0x2;

export interface Flexspi {
  readonly block: Peripheral;
  /** What the ROM does with a configuration block. Mapped reads will use `readSequence`, so the part must take it. */
  configure(link: Link, readSequence: readonly number[]): void;
  /** Runs the sequences that `words` hold, one after the other. */
  transfer(words: readonly number[], offset: number, data: Uint8Array): void;
  flushBuffers(): void;
}

export function flexspi(
  chip: Chip,
  address: number,
  part: NorPart,
  more: Record<string, Register>,
  rootHz = () => 0,
): Flexspi {
  const buffers = chip.window.addCache(AHB_BUFFER_BYTES);
  let link: Link | undefined;
  let configuredRootHz = 0;
  let locked = true;
  let keyed = false;
  let isReadChanged = false;
  let received = new Uint8Array(0);
  let sent: number[] = [];
  /** A command that waits for its data. */
  let sending: { words: number[]; offset: number; length: number } | undefined;

  function transfer(words: readonly number[], offset: number, data: Uint8Array): void {
    if (!link) throw new ModelError("FlexSPI is used before the ROM has set it up");
    for (let at = 0; at < words.length; at += 4) {
      const instructions = decodeSequence(words.slice(at, at + 4));
      // The ROM's own setting of the root clock is not modelled. One that a program has made since then counts.
      const mhz = rootHz() === configuredRootHz ? link.mhz : rootHz() / (instructions[0].ddr ? 2e6 : 1e6);
      part({ instructions, link: { ...link, mhz }, offset, data });
    }
  }
  const table = (first: number, count: number): number[] =>
    Array.from({ length: 4 * count }, (_, index) => block.get("LUT", 4 * first + index));
  /** Both FIFOs keep their watermark in the same bits. */
  const watermark = (name: string): number => 8 * (((block.get(name) & FLEXSPI_IPRXFCR_RXWMRK_MASK) >> 2) + 1);
  const finish = (): void => block.set("INTR", block.get("INTR") | FLEXSPI_INTR_IPCMDDONE_MASK);

  /** Mapped reads use this sequence, so the part must take it. */
  function checkRead(words: readonly number[]): void {
    if (decodeSequence(words).at(-1)?.kind !== "read") throw new ModelError("LUT sequence 0 does not read");
    transfer(words, 0, new Uint8Array(0));
    isReadChanged = false;
  }

  function sendIfComplete(): void {
    if (!sending || 4 * sent.length < sending.length) return;
    const { words, offset, length } = sending;
    const data = new Uint8Array(Uint32Array.from(sent).buffer, 0, length);
    sending = undefined;
    sent = [];
    chip.window.setUnreadable(undefined);
    transfer(words, offset, data);
    finish();
  }

  function trigger(): void {
    if (block.get("MCR0") & FLEXSPI_MCR0_MDIS_MASK) throw new ModelError("FlexSPI is given a command while disabled");
    if (sending) throw new ModelError("FlexSPI is given a command while another waits for its data");
    const control = block.get("IPCR1");
    const length = control & FLEXSPI_IPCR1_IDATSZ_MASK;
    const words = table(
      (control & FLEXSPI_IPCR1_ISEQID_MASK) >> 16,
      ((control & FLEXSPI_IPCR1_ISEQNUM_MASK) >> 24) + 1,
    );
    const offset = block.get("IPCR0");
    if (offset >= chip.board.flash.size) throw new ModelError("FlexSPI.IPCR0 is not an offset in the flash");
    if (decodeSequence(words.slice(-4)).some(({ kind }) => kind === "write")) {
      sending = { words, offset, length };
      chip.window.setUnreadable("FlexSPI is in the middle of a write command");
      sendIfComplete();
    } else {
      received = new Uint8Array(length);
      transfer(words, offset, received);
      if (length <= 4 * FIFO_WORDS) finish();
    }
  }

  /** Clearing these two flags is what moves a watermark's worth of data. */
  function acknowledge(value: number): void {
    if (value & FLEXSPI_INTR_IPRXWA_MASK && received.length) {
      const stalled = received.length > 4 * FIFO_WORDS;
      received = received.subarray(watermark("IPRXFCR"));
      if (stalled && received.length <= 4 * FIFO_WORDS) finish();
    }
    if (value & FLEXSPI_INTR_IPTXWE_MASK) {
      for (let index = 0; index < watermark("IPTXFCR") / 4; index++) sent.push(block.get("TFDR", index));
      sendIfComplete();
    }
  }

  const block = registerBlock<string>("FLEXSPI", address, {
    MCR0: {
      offset: 0x0,
      reset: 0xffff8010,
      writable: ~FLEXSPI_MCR0_SWRESET_MASK,
      write(value) {
        if (value & FLEXSPI_MCR0_SWRESET_MASK) buffers.invalidate();
      },
    },
    AHBCR: { offset: 0xc, write: (value) => value & FLEXSPI_AHBCR_CLRAHBRXBUF_MASK && buffers.invalidate() },
    INTR: {
      offset: 0x14,
      writable: 0,
      clearedByOne: FLEXSPI_INTR_IPCMDDONE_MASK,
      read: (stored) =>
        stored | FLEXSPI_INTR_IPTXWE_MASK | (received.length >= watermark("IPRXFCR") ? FLEXSPI_INTR_IPRXWA_MASK : 0),
      write: acknowledge,
    },
    LUTKEY: {
      offset: 0x18,
      write(value) {
        keyed = value === LUT_KEY;
      },
    },
    LUTCR: {
      offset: 0x1c,
      write(value) {
        if (!keyed) throw new ModelError("FlexSPI.LUTCR is written without the key just before it");
        if (value === FLEXSPI_LUTCR_LOCK_MASK || value === FLEXSPI_LUTCR_UNLOCK_MASK)
          locked = value === FLEXSPI_LUTCR_LOCK_MASK;
        keyed = false;
        if (locked && isReadChanged) checkRead(table(0, 1));
      },
    },
    FLSHCR2: { offset: 0x80, count: 4, writable: 0x7fffffff },
    IPCR0: { offset: 0xa0 },
    IPCR1: { offset: 0xa4 },
    IPCMD: { offset: 0xb0, writable: 0, write: (value) => value & 1 && trigger() },
    IPRXFCR: {
      offset: 0xb8,
      writable: ~FLEXSPI_IPRXFCR_CLRIPRXF_MASK,
      write(value) {
        if (value & FLEXSPI_IPRXFCR_CLRIPRXF_MASK) received = new Uint8Array(0);
      },
    },
    IPTXFCR: {
      offset: 0xbc,
      writable: ~FLEXSPI_IPTXFCR_CLRIPTXF_MASK,
      write(value) {
        if (value & FLEXSPI_IPTXFCR_CLRIPTXF_MASK) sent = [];
      },
    },
    STS0: { offset: 0xe0, read: () => (sending ? 0 : FLEXSPI_STS0_SEQIDLE_MASK | FLEXSPI_STS0_ARBIDLE_MASK) },
    IPRXFSTS: { offset: 0xf0, read: () => Math.ceil(Math.min(received.length, 4 * FIFO_WORDS) / 8) },
    RFDR: {
      offset: 0x100,
      count: FIFO_WORDS,
      read: (_, index) => received.subarray(4 * index, 4 * index + 4).reduceRight((word, byte) => word * 256 + byte, 0),
    },
    TFDR: { offset: 0x180, count: FIFO_WORDS },
    LUT: {
      offset: 0x200,
      count: 64,
      write(value, previous, index) {
        if (locked) throw new ModelError("FlexSPI's look-up table is written while it is locked");
        isReadChanged ||= index < 4 && value !== previous;
      },
    },
    ...more,
  });

  return {
    block,
    transfer,
    flushBuffers: () => buffers.invalidate(),
    configure(settings, readSequence) {
      link = settings;
      configuredRootHz = rootHz();
      checkRead(readSequence);
      for (const [index, word] of readSequence.entries()) block.set("LUT", word, index);
    },
  };
}
