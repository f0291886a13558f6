// What SBL reads of HAB's and the Master Boot Image's structures before it asks the ROM.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { readImage } from "../../../common/admission.js";
import { verifyEncrypted } from "../../../common/encrypted-image.js";
import { withRomAuthority } from "../../../common/rom/authority.js";
import { bufferSource } from "../../../hal/byte-source.js";
import { finish } from "../../../hal/task.js";
import { parseVersion } from "../../../tools/image/sign.js";
import { signApplication } from "../../../tools/secure/application.js";
import { loadSigner } from "../../../tools/secure/key-folder.js";
import { createKeyTree } from "../../../tools/secure/key-tree.js";
import { createContext, encryptImage } from "../../../tools/secure/xip/application.js";
import { boardNamed, Rig } from "../../support/rig.js";
import { engineFor } from "../../tools/secure/xip/support.js";
import { unlessRefused } from "../support.js";

const BOARDS = ["evkmimxrt1060", "evkmimxrt600"].map(boardNamed);
const DEVICES = BOARDS.map((board) => {
  const { device } = new Rig(board).powerOn();
  const rom = { format: board.chip.rom.format, authenticate: () => "refused", authenticateInPlace: () => "refused" };
  return withRomAuthority({ ...device, hal: { ...device.hal, rom } });
});

const buffer = new Uint8Array(1024);

export async function seeds() {
  const images = [];
  for (const board of BOARDS) {
    const folder = mkdtempSync(join(tmpdir(), "xsboot-fuzz-"));
    await createKeyTree(board, folder, { roots: 1 });
    const signer = await loadSigner(board, folder);
    rmSync(folder, { recursive: true });
    const program = Buffer.alloc(2048);
    const vectors = board.flash.base + board.map.slot1 + (board.chip.rom.format === "hab" ? 0x2000 : 0x400);
    program.set(new Uint8Array(Uint32Array.of(0x20004000, vectors + 0x401).buffer));
    images.push(signApplication(board, program, signer, { version: parseVersion("1"), inPlace: true }));
    const engine = engineFor(board);
    const keyed = signApplication(board, program, signer, {
      version: parseVersion("1"),
      keyInfo: createContext(board, engine),
    });
    images.push(encryptImage(board, engine, keyed, undefined, signer));
  }
  return images;
}

export function run(data) {
  const source = { ...bufferSource(data), slot: 1 };
  for (const device of DEVICES) {
    const image = unlessRefused(() => readImage(device, source));
    // Without its TLVs, it is judged as one of NXP's.
    for (const tlvs of image ? [image.tlvs, []] : []) device.authority.objectTo(source, { ...image, tlvs });
    if (image) unlessRefused(() => finish(verifyEncrypted(device, source, image, buffer)));
  }
}
