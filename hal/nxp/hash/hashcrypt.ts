// HASHCRYPT, on the Cortex-M33 parts. It takes whole blocks, so the padding is the driver's.
import { viewOf } from "../../binary.js";
import type { Attach } from "../board-support.js";
import { type Gate, restart } from "../m33/gate.js";
import { POLL_TURNS_AT, Sequence } from "../sequence.js";
import { attachHashEngine, DIGEST_LENGTH, HASH_BLOCK, turnsFor } from "./engine.js";

const CTRL = 0x00;
const STATUS = 0x04;
const MEMCTRL = 0x10;
const MEMADDR = 0x14;
const DIGEST = 0x40;

const SHA256 = 2;
const NEW_HASH = 0x10;
const WAITING = 1;
const HAS_DIGEST = 2;
const ERROR = 4;
const MASTER = 1;

export function hashcrypt(base: number, gate: Gate): Attach {
  return attachHashEngine("HASHCRYPT", (bus, result) => {
    const tailAt = bus.reserve(2 * HASH_BLOCK, 4);
    const resetting = new Sequence();
    restart(resetting, gate);
    const reset = resetting.build();
    const steps = new Sequence().barrier().poll(base + STATUS, WAITING, WAITING, turnsFor(0));
    const controlAt = steps.write32(base + MEMCTRL, 0).words.length - 1;
    const job = steps.poll(base + STATUS, HAS_DIGEST | ERROR, HAS_DIGEST).build();

    function addBlocks(address: number, length: number): boolean {
      bus.write32(base + MEMADDR, address);
      job[controlAt] = MASTER | ((length / HASH_BLOCK) << 16);
      job[controlAt + 1 + POLL_TURNS_AT] = turnsFor(length);
      return bus.run(job) === 0;
    }

    return {
      maxLength: 0x7ff * HASH_BLOCK,
      start() {
        if (bus.run(reset) !== 0) return false;
        // NXP's driver says that the mode takes effect only in a second write.
        bus.write32(base + CTRL, NEW_HASH);
        bus.write32(base + CTRL, NEW_HASH | SHA256);
        return true;
      },
      add(address, length, done, isLast) {
        const rest = length % HASH_BLOCK;
        if (length > rest && !addBlocks(address, length - rest)) return false;
        if (!isLast) return true;
        const tail = new Uint8Array(rest < HASH_BLOCK - 8 ? HASH_BLOCK : 2 * HASH_BLOCK);
        const view = viewOf(tail);
        bus.readBlock(address + length - rest, tail.subarray(0, rest));
        tail[rest] = 0x80;
        view.setUint32(tail.length - 4, 8 * (done + length));
        bus.writeBlock(tailAt, tail);
        if (!addBlocks(tailAt, tail.length)) return false;
        for (let at = 0; at < DIGEST_LENGTH; at += 4) view.setUint32(at, bus.read32(base + DIGEST + at));
        bus.writeBlock(result, tail.subarray(0, DIGEST_LENGTH));
        return true;
      },
      stop: () => void bus.run(reset),
    };
  });
}
