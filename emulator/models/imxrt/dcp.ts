// The data co-processor, for SHA-256 and copies: four channels, chains of work packets, and the context buffer.
import { createHash, type Hash } from "node:crypto";
import { type Chip, ModelError, type Peripheral } from "../../chip-model.js";
import { type Register, registerBlock } from "../../registers.js";
import { type Ccm, gatedBy } from "./ccm.js";

const CTRL = { SWITCHING: 0x200000, CACHING: 0x400000, PRESENT: 0x30000000, CLKGATE: 0x40000000, SFTRST: 0x80000000 };
const CTRL_AT_RESET = 0xf0800000;
const PACKET = { INTERRUPT: 0x1, DECR_SEMAPHORE: 0x2, CHAIN: 0x4, CHAIN_CONTIGUOUS: 0x8, MEMCOPY: 0x10, HASH: 0x40 };
const HASH = { INIT: 0x1000, TERM: 0x2000, CHECK: 0x4000 };
/** The cipher, blits, fills, hashing of the output, and swaps of the data's bytes. */
const NOT_MODELLED = 0xf180a0;
const SELECT_SHA256 = 2;
/** Bits of CHnSTAT, with their ERROR_CODE. */
const ERROR = { mismatch: 0x2, blockSize: 0x30004, nextIsNull: 0x10008, noChain: 0x20008, mode: 0x50004 };
const ERROR_BITS = 0x7e;
const CHANNELS = [0, 1, 2, 3];
const PACKET_BYTES = 32;
const BLOCK = 64;
/** A channel's share of the context buffer: four words for the cipher, then the hash's eight and its length. */
const CONTEXT = { stride: 52, hash: 16 };
/** The model's own figure. */
const BYTES_PER_MS = 50_000;
const IRQ = 50;

export function dcp(chip: Chip, ccm: Ccm, address: number): Peripheral {
  const { memory } = chip;
  const semaphores = CHANNELS.map(() => 0);
  /** Unfinished hashes, by what stands for them in the context buffer, whose layout NXP does not give. */
  const contexts = new Map<string, Hash>();
  let loaded: { channel: number; running: Hash } | undefined;
  let current: number | undefined;
  const wordsAt = (at: number, count: number) => new Uint32Array(memory.readBlock(at, 4 * count).slice().buffer);
  const contextOf = (channel: number): number => block.get("CONTEXT") + (3 - channel) * CONTEXT.stride + CONTEXT.hash;

  function resume(channel: number): Hash {
    const control = block.get("CTRL");
    const isLoaded = loaded?.channel === channel && (control & CTRL.CACHING || !(control & CTRL.SWITCHING));
    const stored = () =>
      control & CTRL.SWITCHING ? contexts.get(memory.readBlock(contextOf(channel), 32).join()) : undefined;
    const running = isLoaded ? loaded?.running : stored();
    if (!running) throw new ModelError("the DCP goes on with a hash that it has not begun, or whose context is lost");
    return running.copy();
  }

  function hash(channel: number, control: number, data: Uint8Array, payload: number): number {
    if (!(control & HASH.TERM) && data.length % BLOCK !== 0) return ERROR.blockSize;
    if (control & HASH.INIT && data.length === 0)
      throw new ModelError("the DCP gives a wrong hash of an empty message");
    const running = (control & HASH.INIT ? createHash("sha256") : resume(channel)).update(data);
    chip.hashedBytes += data.length;
    if (!(control & HASH.TERM)) {
      loaded = { channel, running };
      if (!(block.get("CTRL") & CTRL.SWITCHING)) return 0;
      const context = running.copy().digest();
      contexts.set(context.join(), running);
      memory.writeBlock(contextOf(channel), context);
      return 0;
    }
    loaded = undefined;
    // It stores the digest from the last byte to the first.
    const digest = running.digest().reverse();
    if (control & HASH.CHECK) return digest.equals(memory.readBlock(payload, 32)) ? 0 : ERROR.mismatch;
    memory.writeBlock(payload, digest);
    return 0;
  }

  /** Memory is read when the packet's time is up, so a driver that does not wait gets a wrong result. */
  function finishPacket(channel: number): void {
    const at = block.get("CMDPTR", channel);
    const [next, control, select, source, target, length, payload] = wordsAt(at, 7);
    if (control & NOT_MODELLED || (control & PACKET.HASH && ((select >> 16) & 0xf) !== SELECT_SHA256)) {
      throw new ModelError("of the DCP, only SHA-256 and plain copies are modelled");
    }
    const data = memory.readBlock(source, length);
    let error = control & (PACKET.HASH | PACKET.MEMCOPY) ? 0 : ERROR.mode;
    if (control & PACKET.MEMCOPY) memory.writeBlock(target, data);
    if (control & PACKET.HASH) error = hash(channel, control, data, payload);
    if (control & PACKET.DECR_SEMAPHORE) semaphores[channel]--;
    const following = control & PACKET.CHAIN_CONTIGUOUS ? at + PACKET_BYTES : control & PACKET.CHAIN ? next : undefined;
    if (semaphores[channel] > 0 && !following) error ||= following === 0 ? ERROR.nextIsNull : ERROR.noChain;
    if (following) block.set("CMDPTR", following, channel);
    const tag = control & 0xff000000;
    block.set("CHSTAT", tag | error, channel);
    memory.write(at + 28, 4, tag | (error || 1));
    if (error || control & PACKET.INTERRUPT) block.set("STAT", block.get("STAT") | (1 << channel));
  }

  const isReady = (channel: number): boolean =>
    semaphores[channel] > 0 &&
    (block.get("CHANNELCTRL") & (1 << channel)) !== 0 &&
    !(block.get("CHSTAT", channel) & ERROR_BITS);
  const timer = chip.timer(() => {
    finishPacket(current as number);
    current = undefined;
    arbitrate();
  });
  function arbitrate(): void {
    chip.setInterrupt(IRQ, (block.get("STAT") & block.get("CTRL") & 0xf) !== 0);
    if (current !== undefined) return;
    current = CHANNELS.find(isReady);
    if (current !== undefined) timer.start((BLOCK + memory.read(block.get("CMDPTR", current) + 20, 4)) / BYTES_PER_MS);
  }

  function control(value: number): void {
    if (value & CTRL.SFTRST) {
      timer.stop();
      semaphores.fill(0);
      loaded = current = undefined;
      block.set("CTRL", CTRL_AT_RESET);
      for (const name of ["STAT", "CHANNELCTRL", "CONTEXT"]) block.set(name, 0);
      for (const channel of CHANNELS) block.set("CHSTAT", 0, channel);
    }
    arbitrate();
  }
  function checkAwake(): void {
    if (block.get("CTRL") & (CTRL.SFTRST | CTRL.CLKGATE)) throw new ModelError("the DCP is used while it is in reset");
  }

  const row = (offset: number): Register => ({ offset, count: CHANNELS.length, stride: 0x40 });
  const block = registerBlock<string>(
    "DCP",
    address,
    {
      CTRL: { offset: 0x0, reset: CTRL_AT_RESET, writable: ~CTRL.PRESENT, setClearToggle: true, write: control },
      STAT: {
        offset: 0x10,
        writable: 0xf,
        setClearToggle: true,
        read: (stored) => CHANNELS.reduce((bits, each) => (isReady(each) ? bits | (0x10000 << each) : bits), stored),
        write: arbitrate,
      },
      CHANNELCTRL: { offset: 0x20, setClearToggle: true, write: arbitrate },
      CONTEXT: { offset: 0x50, write: checkAwake },
      CMDPTR: {
        ...row(0x100),
        write(value, _, channel) {
          checkAwake();
          if (value % 4 !== 0 || channel === current)
            throw new ModelError("a DCP channel is given a packet while busy, or an unaligned one");
        },
      },
      SEMA: {
        ...row(0x110),
        read: (_, channel) => semaphores[channel] << 16,
        write(value, _, channel) {
          checkAwake();
          semaphores[channel] += value & 0xff;
          arbitrate();
        },
      },
      CHSTAT: { ...row(0x120), setClearToggle: true, write: arbitrate },
      OPTS: { ...row(0x130), setClearToggle: true },
    },
    gatedBy(ccm, "DCP"),
  );
  return block;
}
