// The card slot, through Zephyr's disk driver. ECMA-419 has files, but no block devices.
import type { BlockDevice, Drive } from "../../../hal/drive.js";

const BLOCK_SIZE = 512;

/** What xsboot-sd.c gives. A status is 0, or Zephyr's error number below 0. */
const isPresent: () => boolean = native("xsboot_sdIsPresent");
/** Returns the card's number of blocks, or a status. */
const startCard: () => number = native("xsboot_sdStart");
const readCard: (firstBlock: number, into: Uint8Array) => number = native("xsboot_sdRead");

export default function openSd(): Drive {
  let isInserted = false;
  let card: BlockDevice | undefined;

  function start(): BlockDevice {
    const blockCount = startCard();
    if (blockCount < 0) throw new Error(`the card does not start: Zephyr's error ${-blockCount}`);
    const started: BlockDevice = {
      blockSize: BLOCK_SIZE,
      blockCount,
      read(firstBlock, into) {
        if (card !== started || !isPresent()) throw new Error("it was pulled out");
        const status = readCard(firstBlock, into);
        if (status !== 0) throw new Error(`Zephyr's error ${-status}`);
      },
    };
    return started;
  }

  return {
    kind: "sd",
    poll() {
      if (isPresent() === isInserted) return card;
      // Noted first, so that a card that does not start is reported once.
      isInserted = !isInserted;
      card = undefined;
      if (isInserted) card = start();
      return card;
    },
  };
}
