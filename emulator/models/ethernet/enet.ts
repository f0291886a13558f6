// The 10/100 ENET, with legacy descriptors. Frames wait on the cable until the program writes RDAR and has a free buffer.
import { type Chip, hex, ModelError, type Peripheral } from "../../chip-model.js";
import { registerBlock } from "../../registers.js";
import type { Cable } from "./cable.js";
import type { Phy } from "./phy.js";

const EIR_MII = 0x800000;
const ECR = { RESET: 0x1, ETHEREN: 0x2, EN1588: 0x10, DBSWP: 0x100 };
const RCR = { LOOP: 0x1, MII_MODE: 0x4, PROM: 0x8, RMII_MODE: 0x100, RMII_10T: 0x200, CRCFWD: 0x4000 };
const TCR_FDEN = 0x4;
const BD = { owned: 0x8000, wrap: 0x2000, last: 0x800, addCrc: 0x400, tooLong: 0x20, truncated: 0x1 };
const DESCRIPTOR_LENGTH = 8;
const CRC_LENGTH = 4;
const MIN_FRAME_LENGTH = 60;
const MAX_MDC_HZ = 2.5e6;
const AFTER_RESET = { ECR: 0xf0000000, MSCR: 0, RCR: 0x05ee0001, TCR: 0, TFWR: 0, FTRL: 0x7ff, EIR: 0 };

export interface EnetFacts {
  readonly address: number;
  readonly phyAddress: number;
  busHz(): number;
  /** Throws unless the block has its bus clock. */
  guard(): void;
  /** Throws unless the pads and the reference clock join it to the PHY. */
  checkBoard(): void;
}

export function enet(chip: Chip, phy: Phy, cable: Cable | undefined, facts: EnetFacts): Peripheral {
  const { memory } = chip;
  const next = { RDSR: 0, TDSR: 0 };

  /** Whether frames get through. Settings that garble every one of them are an error. */
  function isConnected(): boolean {
    const link = phy.link();
    if (!link || !(block.get("ECR") & ECR.ETHEREN)) return false;
    const mode = block.get("RCR") & (RCR.LOOP | RCR.MII_MODE | RCR.RMII_MODE | RCR.RMII_10T);
    const isFull = (block.get("TCR") & TCR_FDEN) !== 0;
    if (mode !== (RCR.MII_MODE | RCR.RMII_MODE | (link.isFast ? 0 : RCR.RMII_10T)) || isFull !== link.isFull) {
      throw new ModelError("the ENET's interface, speed or duplex is not the PHY's");
    }
    return true;
  }

  function current(ring: keyof typeof next) {
    const at = block.get(ring) + DESCRIPTOR_LENGTH * next[ring];
    const [length, flags, buffer] = [memory.read(at, 2), memory.read(at + 2, 2), memory.read(at + 4, 4)];
    if (!(flags & BD.owned)) return undefined;
    if (ring === "RDSR" && buffer % 64) throw new ModelError(`the ENET's buffer at ${hex(buffer)} is not aligned`);
    function giveBack(newLength: number, status: number): void {
      memory.write(at, 2, newLength);
      memory.write(at + 2, 2, (flags & BD.wrap) | status);
      next[ring] = flags & BD.wrap ? 0 : next[ring] + 1;
    }
    return { length, flags, buffer, giveBack };
  }

  function transmit(): void {
    if (!(block.get("ECR") & ECR.ETHEREN)) return;
    for (let entry = current("TDSR"); entry; entry = current("TDSR")) {
      if (~entry.flags & (BD.last | BD.addCrc)) throw new ModelError("the ENET is given a part of a frame, or no CRC");
      const frame = new Uint8Array(Math.max(entry.length, MIN_FRAME_LENGTH));
      frame.set(memory.readBlock(entry.buffer, entry.length));
      entry.giveBack(entry.length, BD.last | BD.addCrc);
      if (isConnected()) cable?.send(frame);
    }
  }

  function isForUs(frame: Buffer): boolean {
    const isOwn = frame.readUInt32BE(0) === block.get("PALR") && frame.readUInt16BE(4) === block.get("PAUR") >>> 16;
    return isOwn || frame.readUIntBE(0, 6) === 2 ** 48 - 1 || (block.get("RCR") & RCR.PROM) !== 0;
  }

  function receive(): void {
    while (isConnected() && current("RDSR")) {
      const sent = cable?.receive();
      if (!sent) return;
      const whole = Buffer.alloc(
        Math.max(sent.length, MIN_FRAME_LENGTH) + (block.get("RCR") & RCR.CRCFWD ? 0 : CRC_LENGTH),
      );
      whole.set(sent);
      if (!isForUs(whole)) continue;
      const frame = whole.subarray(0, block.get("FTRL"));
      const faults =
        (whole.length > ((block.get("RCR") >> 16) & 0x3fff) ? BD.tooLong : 0) |
        (frame.length < whole.length ? BD.truncated : 0);
      const room = block.get("MRBR");
      for (let at = 0; at < frame.length; at += room) {
        const entry = current("RDSR");
        const isLast = at + room >= frame.length;
        if (entry) memory.writeBlock(entry.buffer, frame.subarray(at, at + room));
        entry?.giveBack(isLast ? frame.length : room, isLast ? BD.last | faults : 0);
      }
    }
  }

  function manage(frame: number): void {
    const speed = (block.get("MSCR") >> 1) & 0x3f;
    // With no clock the frame is never shifted out.
    if (speed === 0) return;
    if (facts.busHz() / (2 * (speed + 1)) > MAX_MDC_HZ) throw new ModelError("MDC is faster than 2.5 MHz");
    const [start, register] = [frame >>> 28, (frame >> 18) & 0x1f];
    if ((start !== 5 && start !== 6) || ((frame >> 16) & 3) !== 2)
      throw new ModelError("MMFR holds no frame of clause 22");
    facts.checkBoard();
    const isAnswered = ((frame >> 23) & 0x1f) === facts.phyAddress;
    if (start === 6) block.set("MMFR", (frame & ~0xffff) | (isAnswered ? phy.read(register) : 0xffff));
    else if (isAnswered) phy.write(register, frame & 0xffff);
    block.set("EIR", block.get("EIR") | EIR_MII);
  }

  function reset(): void {
    for (const [name, value] of Object.entries(AFTER_RESET)) block.set(name, value);
  }

  function control(value: number): void {
    if (value & ECR.RESET) reset();
    if (!(block.get("ECR") & ECR.ETHEREN)) next.RDSR = next.TDSR = 0;
    else if ((value & (ECR.DBSWP | ECR.EN1588)) !== ECR.DBSWP) {
      throw new ModelError("only the ENET's legacy descriptors, in the core's byte order, are modelled");
    }
  }

  const whileOff = (offset: number, alignment = 1) => ({
    offset,
    write(value: number): void {
      if (block.get("ECR") & ECR.ETHEREN) throw new ModelError("the ENET is set up while it runs");
      if (value % alignment) throw new ModelError(`the ENET is given ${hex(value)}, which is not aligned`);
    },
  });
  const block = registerBlock<string>(
    "ENET",
    facts.address,
    {
      EIR: { offset: 0x4, clearedByOne: -1 },
      RDAR: { offset: 0x10, writable: 0, write: receive },
      TDAR: { offset: 0x14, writable: 0, write: transmit },
      ECR: { offset: 0x24, write: control },
      MMFR: { offset: 0x40, write: manage },
      MSCR: { offset: 0x44 },
      RCR: whileOff(0x84),
      TCR: whileOff(0xc4),
      PALR: { offset: 0xe4 },
      PAUR: { offset: 0xe8, reset: 0x8808, writable: 0xffff0000 },
      TFWR: { offset: 0x144 },
      RDSR: whileOff(0x180, 8),
      TDSR: whileOff(0x184, 8),
      MRBR: whileOff(0x188, 16),
      FTRL: { offset: 0x1b0 },
    },
    { guard: facts.guard },
  );
  reset();
  return block;
}
