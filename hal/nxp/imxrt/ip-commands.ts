// Flash commands for quad SPI NOR through FlexSPI's own registers, for a chip whose ROM offers no driver.
import { LUT_OFFSET } from "../fcb.js";
import { firstReceived, ipCommand, loadLut } from "../flexspi.js";
import { pageProgrammer } from "../flexspi-flash.js";
import {
  LUT_ERASE_BLOCK,
  LUT_ERASE_SECTOR,
  LUT_PROGRAM,
  LUT_READ,
  LUT_READ_STATUS,
  LUT_WRITE_ENABLE,
} from "../flexspi-lut.js";
import { runChecked, type Sequence } from "../sequence.js";
import { storeFcb } from "../wiring.js";
import type { FlashAccess, FlashCommands } from "./chip.js";

const PAGE_SIZE = 256;
const BUSY = 1;
const WRITE_ENABLED = 2;
/** A status read takes over 0.2 µs, so this is at least 4 s. A block erase takes 2 s at most. */
const BUSY_TURNS = 20000000;

export function ipCommands({ bus, flash, flexspi, page, exclusive }: FlashAccess): FlashCommands {
  const offsetAt = bus.reserve(4, 4);
  const status = firstReceived(flexspi);

  function write(steps: Sequence, index: number, from?: number): void {
    ipCommand(steps, flexspi, { index: LUT_WRITE_ENABLE, offsetAt });
    ipCommand(steps, flexspi, { index: LUT_READ_STATUS, offsetAt, length: 1 });
    steps.poll(status, WRITE_ENABLED, WRITE_ENABLED, 1);
    ipCommand(steps, flexspi, { index, offsetAt, from, length: from === undefined ? 0 : PAGE_SIZE });
    // Even after a failure: there is no going back to the flash while it is busy.
    const start = steps.cleanup().words.length;
    ipCommand(steps, flexspi, { index: LUT_READ_STATUS, offsetAt, length: 1 });
    steps.repeatUntil(start, status, BUSY, 0, BUSY_TURNS);
  }

  function command(what: string, body: (steps: Sequence) => void): (offset: number) => void {
    let words: Uint32Array | undefined;
    return (offset) => {
      words ??= exclusive(body);
      bus.write32(offsetAt, offset);
      runChecked(bus, words, what);
    };
  }

  // The table is as long as a page. Its read command stays the ROM's, with which this very code is fetched.
  storeFcb(bus, page, flash.fcb, LUT_OFFSET, PAGE_SIZE);
  runChecked(
    bus,
    exclusive((steps) => loadLut(steps, flexspi, page, LUT_READ + 1)),
    "setting up the flash",
  );
  let offsetIndex = 0;
  const program = exclusive((steps) => {
    offsetIndex = steps.write32(offsetAt, 0).words.length - 1;
    write(steps, LUT_PROGRAM, page);
  });
  return {
    eraseSector: command("erasing the flash", (steps) => write(steps, LUT_ERASE_SECTOR)),
    eraseBlock: command("erasing the flash", (steps) => write(steps, LUT_ERASE_BLOCK)),
    programPages: pageProgrammer(bus, page, PAGE_SIZE, program, offsetIndex),
    readPage: command("reading the flash", (steps) =>
      ipCommand(steps, flexspi, { index: LUT_READ, offsetAt, into: page, length: PAGE_SIZE }),
    ),
  };
}
