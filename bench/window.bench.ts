// Encrypted XIP where the ROM loads key contexts, on the mocks: the flash operations in which a cut leaves no boot header.
import { BOARDS } from "../boards/index.js";
import {
  EncryptingRig,
  encryptedImage,
  engineFor,
  hasPrince,
  loadsContexts,
  lockKek,
} from "../test/tools/secure/xip/support.js";
import { row, table } from "./table.js";

/** As long as a real SBL, which on the RT1050 fills the first sector. */
const SBL_SIZE = 0x50000;

export default function (): void {
  table("The window", "board", "erases", "pages programmed", "ms at the mock's typical times");
  for (const board of BOARDS.filter((candidate) => !hasPrince(candidate))) {
    const rig = EncryptingRig.create(board, { sblSize: SBL_SIZE }).put(1, encryptedImage(board, "1.0"));
    if (loadsContexts(board)) lockKek(rig);
    rig.run();
    rig.stage(encryptedImage(board, "1.1"));
    const seen: { kind: string; offset: number; time: number }[] = [];
    rig.run({
      prepare(mock) {
        mock.flash.onOperation = ({ kind, offset }) => {
          if (offset < board.flash.sectorSize) seen.push({ kind, offset, time: mock.clock.time });
        };
      },
    });
    // The header is whole again when the new context begins, which is written from its second 32 bytes on.
    const end = seen.findIndex(({ offset }) => offset === engineFor(board).places[1].offset + 0x20);
    const count = (kind: string): number => seen.slice(0, end).filter((operation) => operation.kind === kind).length;
    row(board.name, count("erase"), count("program"), (seen[end].time - seen[0].time).toFixed(0));
  }
}
