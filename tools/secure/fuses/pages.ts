// The LPC55S69's CMPA and CFPA, in the place of fuses. They are changed, not replaced, and never sealed.
import type { Board } from "../../../boards/board.js";
import { hex } from "../../../hal/binary.js";
import * as pages from "../../../hal/nxp/m33/lpc55-page-layout.js";
import { DEBUG_ON, DEBUG_PINNED, ISP_MODE, PROTECTED_PAGE_LENGTH } from "../../../hal/protected-pages.js";
import { Refusal } from "../../../hal/refusal.js";
import type { IspClient } from "../../isp/client.js";
import type { Talk } from "../../isp/transports.js";
import { princeRanges } from "../xip/prince-regions.js";
import type { BurnOptions } from "./burn.js";
import { checkBeforeClosing, requireClosed } from "./closing.js";
import type { Provisioning } from "./plan.js";
import { ROOT_HASH_LENGTH, trustInPages } from "./trust.js";

const CLOSED = 0x40000000;
const ALL_DEBUG_ACCESS = 0x2ff;
const PRINCE_OPTIONS = 0x20034000;
const PRINCE_TAG = 0x50000000;
const FIRST_PRINCE_KEY = 7;

export type Pages = Readonly<Record<"cmpa" | "cfpa", Buffer>>;

const withInverse = (half: number): number => ((~half << 16) | half) >>> 0;

export const blankPages = (): Pages => ({
  cmpa: Buffer.alloc(PROTECTED_PAGE_LENGTH),
  cfpa: Buffer.alloc(PROTECTED_PAGE_LENGTH),
});

export function plannedPages(before: Pages, wanted: Provisioning): Pages {
  const { rootHash, encryption, close, closeDebug, closeDownloader } = wanted;
  if (encryption) throw new Refusal("lpc55s69 has no KEK: its PRINCE keys never leave the chip; see --prince");
  const [cmpa, cfpa] = [Buffer.from(before.cmpa), Buffer.from(before.cfpa)];
  if (rootHash) {
    const isOther = !cmpa.subarray(pages.ROTKH, pages.ROTKH + ROOT_HASH_LENGTH).equals(rootHash);
    if (isOther && trustInPages(cmpa, cfpa).isClosed)
      throw new Refusal("nothing was written: the part is closed under another root hash");
    cmpa.set(rootHash, pages.ROTKH);
    // A root that was revoked stays so.
    cfpa[pages.ROTKH_REVOKE] ||= pages.ALL_ROOTS_ENABLED;
    if (!cfpa.equals(before.cfpa)) cfpa.writeUInt32LE(cfpa.readUInt32LE(pages.CFPA_VERSION) + 1, pages.CFPA_VERSION);
  }
  if (close)
    cmpa.writeUInt32LE(
      (cmpa.readUInt32LE(pages.SECURE_BOOT_CFG) | CLOSED | pages.SKIP_DICE) >>> 0,
      pages.SECURE_BOOT_CFG,
    );
  if (closeDebug || closeDownloader) requireClosed(trustInPages(cmpa, cfpa));
  if (closeDownloader) cmpa[0] |= ISP_MODE;
  if (closeDebug) {
    cmpa.writeUInt32LE(withInverse(ALL_DEBUG_ACCESS), DEBUG_PINNED);
    cmpa.writeUInt32LE(withInverse(0), DEBUG_ON);
  }
  return { cmpa, cfpa };
}

export function* writePages(client: IspClient, board: Board, options: BurnOptions): Talk {
  const addresses = { cfpa: pages.CFPA_SCRATCH, cmpa: pages.CMPA };
  function* read(name: keyof Pages): Talk<Buffer> {
    return Buffer.from(yield* client.readMemory(addresses[name], PROTECTED_PAGE_LENGTH));
  }
  const before = { cmpa: yield* read("cmpa"), cfpa: yield* read("cfpa") };
  const after = plannedPages(before, options);
  if (options.close || options.closeDebug || options.closeDownloader) {
    yield* checkBeforeClosing(client, board, trustInPages(after.cmpa, after.cfpa));
    options.log("The SBL in the flash verifies against the root hash.");
  }
  for (const name of ["cfpa", "cmpa"] as const) {
    const isDue = !after[name].equals(before[name]);
    if (isDue && options.confirm) {
      yield* client.writeMemory(addresses[name], after[name]);
      // The ROM adds a digest of its own, and shows a new CFPA only after a reset.
      if ((yield* read(name)).compare(after[name], 0, pages.DIGEST, 0, pages.DIGEST) !== 0) {
        throw new Refusal(
          `stopped: the ${name.toUpperCase()} does not read back as written; reset the board and run this again`,
        );
      }
    }
    const state = !isDue ? "as it should be" : options.confirm ? "written" : "would be written";
    options.log(`write-memory ${hex(addresses[name])} ${name}.bin: ${state}`);
  }
}

/** Only the boot ROM's own ISP can make PRINCE's keys and IVs. These are blhost's arguments for it. */
export function princeCommands(board: Board): string[] {
  const ranges = princeRanges(board);
  return [
    "key-provisioning enroll",
    ...ranges.map(({ region }) => `key-provisioning set_key ${FIRST_PRINCE_KEY + region} 16`),
    "key-provisioning write_key_nonvolatile 0",
    ...ranges.flatMap(({ region, start, end }) => [
      ...[PRINCE_TAG + region, start, end - start].map(
        (value, index) => `fill-memory ${hex(PRINCE_OPTIONS + 4 * index)} 4 ${hex(value)}`,
      ),
      `configure-memory 0 ${hex(PRINCE_OPTIONS)}`,
    ]),
  ];
}
