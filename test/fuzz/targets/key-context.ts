// What SBL makes of a key context. The first byte chooses the engine, and the rest is wrapped here: BEE's is malleable.
import assert from "node:assert";
import { BLOCKS } from "../../../hal/nxp/chips/rt1060.js";
import { bee } from "../../../hal/nxp/imxrt/bee.js";
import { attachKeyLoader } from "../../../hal/nxp/imxrt/key-loader.js";
import { otfad } from "../../../hal/nxp/imxrt/otfad.js";
import { WRITE32 } from "../../../hal/nxp/sequence.js";
import { aes, unwrapKey, wrapKey } from "../../../tools/secure/xip/aes.js";
import { createContext } from "../../../tools/secure/xip/application.js";
import { boardNamed } from "../../support/rig.js";
import { EncryptingRig, engineFor, kekFor } from "../../tools/secure/xip/support.js";

const KIB = Buffer.alloc(32, 1);
const OTFAD_BASE = 0x400a0000;

/** `ranges` are the first and the last of the registers that take an address. */
function engineOf(name, cipherOf, ranges, { wrap, unwrap }) {
  const board = boardNamed(name);
  const { mock, device } = EncryptingRig.create(board).powerOn();
  mock.reset();
  const slot = board.flash.base + board.map.slot1;
  const bus = {
    // The engine is on, and nothing is locked.
    read32: (address) => ({ 1077854208: 1, [OTFAD_BASE + 0xc00]: 0x80000000 })[address] ?? 0,
    run(words) {
      for (let at = 0; at < words.length; at += 1 + (words[at] >> 8)) {
        const [step, register, value] = words.subarray(at);
        if ((step & 0xff) !== WRITE32 || register < ranges[0] || register > ranges[1] || value === 0) continue;
        assert(value >= slot && value <= slot + board.map.slotSize, "a range outside slot 1 was loaded");
      }
      return 0;
    },
  };
  const crypto = { aesDecrypt: (key, block) => block.set(aes("decrypt", key, block)) };
  const hal = { ...device.hal, crypto, xip: { ...device.hal.xip, load: undefined } };
  const { load } = attachKeyLoader(BLOCKS, board.chip.security.encryption, cipherOf)(bus, hal, board.map).xip;
  const kek = kekFor(board);
  return {
    seed: unwrap(kek, createContext(board, engineFor(board))),
    run: (plain) => load(new Uint8Array(wrap(kek, plain))),
  };
}

const ENGINES = [
  engineOf("evkmimxrt1060", bee, [0x400ac048, 0x400ac064], {
    wrap: (kek, plain) =>
      Buffer.concat([
        Buffer.concat([aes("encrypt", kek, KIB)], 0x80),
        aes("encrypt", KIB.subarray(16), Buffer.concat([plain], 0x100), KIB.subarray(16)),
      ]),
    unwrap(kek, context) {
      const kib = aes("decrypt", kek, context.subarray(0, 32));
      return aes("decrypt", kib.subarray(0, 16), context.subarray(0x80), kib.subarray(16));
    },
  }),
  engineOf("evkmimxrt1010", (bus, hal) => otfad(bus, hal, OTFAD_BASE), [OTFAD_BASE + 0xd58, OTFAD_BASE + 0xd5c], {
    wrap: (kek, plain) => Buffer.concat([wrapKey(kek, Buffer.concat([plain], 40))], 64),
    unwrap: (kek, context) => unwrapKey(kek, context.subarray(0, 48)),
  }),
];

export function seeds() {
  for (const { run, seed } of ENGINES) assert(run(seed), "a sound context was not loaded");
  return ENGINES.map(({ seed }, index) => Buffer.concat([Buffer.of(index), seed]));
}

export const run = (data) => ENGINES[data[0] & 1].run(data.subarray(1));
