// The ROM's reading of a flexspi_nor_config_t.
import { ModelError } from "../../chip-model.js";
import type { RomFacts } from "./facts.js";
import type { Link } from "./nor-part.js";

export const CONFIG_SIZE = 512;
const FLEXSPI_CFG_BLK_TAG = 0x42464346;
const VERSION_1 = 0x5601;
const WORD_ADDRESSABLE = 1 << 3;
const DDR_MODE = 1 << 6;

/** For each command, its entry in lutCustomSeq, and the sequence that is used without one. */
const COMMANDS = { read: [0, 0], readStatus: [1, 1], writeEnable: [2, 3], eraseSector: [3, 5], program: [4, 9] };

export interface ConfigBlock {
  readonly link: Link;
  readonly size: number;
  readonly pageSize: number;
  readonly sectorSize: number;
  /** The LUT words of a command. */
  command(name: keyof typeof COMMANDS): number[];
  isBusy(status: number): boolean;
}

export function parseConfigBlock(bytes: Uint8Array, rom: RomFacts, where: string): ConfigBlock {
  const view = new DataView(bytes.buffer, bytes.byteOffset, CONFIG_SIZE);
  const word = (offset: number): number => view.getUint32(offset, true);
  function require(condition: unknown, problem: string): void {
    if (!condition) throw new ModelError(`the FlexSPI configuration block ${where} ${problem}`);
  }
  const options = word(0x40);
  const mhz = rom.serialMhz[bytes[0x46] - 1];
  require(word(0) === FLEXSPI_CFG_BLK_TAG, "is missing: it lacks the tag FCFB");
  require(word(4) >>> 16 === VERSION_1, "is not of version 1");
  require([0, 1, 3].includes(bytes[0x0c]), "has an invalid readSampleClkSrc");
  require(!bytes[0x10] && !bytes[0x1c], "has configuration commands, which are not modelled");
  require([1, 2, 4, 8].includes(bytes[0x45]), "has an invalid sflashPadType");
  require(mhz, "has an invalid serialClkFreq");
  require(bytes[0x0c] !== 0 || mhz <= 60, "samples with the internal loopback above 60 MHz");
  require(word(0x50), "gives no size for the flash on port A1");
  require(!(options & DDR_MODE) === !(word(0x80) & 0x8000), "has a DDR option that its read command contradicts");
  return {
    // The lower ipcmdSerialClkFreq is not counted on: NXP's own examples slow the whole link down to write HyperFlash.
    link: { mhz, wordAddressable: (options & WORD_ADDRESSABLE) !== 0, columnBits: bytes[0x0f] },
    size: word(0x50),
    pageSize: word(0x1c0),
    sectorSize: word(0x1c4),
    command(name) {
      const [entry, usual] = COMMANDS[name];
      const custom = bytes[0x47] && bytes[0x180 + 4 * entry];
      const first = custom ? bytes[0x181 + 4 * entry] : usual;
      require(first + (custom || 1) <= 16, "names a sequence beyond its table");
      return Array.from({ length: 4 * (custom || 1) }, (_, index) => word(0x80 + 16 * first + 4 * index));
    },
    isBusy: (status) => ((status >>> view.getUint16(0x7c, true)) & 1) !== view.getUint16(0x7e, true),
  };
}
