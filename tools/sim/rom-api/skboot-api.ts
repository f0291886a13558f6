// skboot_authenticate_interface_t and kb_interface_t, as in the SDK's fsl_iap.c.

import { type AddressRange, hex, ModelError, type RomFunction } from "../../../emulator/chip-model.js";
import { readLittleWords } from "../../secure/fields.js";
import { parseMbiHeader } from "../../secure/mbi.js";
import type { RomContext } from "./rom-context.js";

const SKBOOT_SUCCESS = 0x5ac3c35a;
const SKBOOT_FAIL = 0xc35ac35a;
const SKBOOT_INVALID_ARGUMENT = 0xc35a5ac3;
const SECURE_TRACKER_VERIFIED = 0x55aacc33;
const SECURE_FALSE = 0x5aa55aa5;
const INVALID_ARGUMENT = 4;
const VTOR = 0xe000ed08;
const NVIC_ISER = 0xe000e100;

// In bootloader_tree_t.
interface SkbootPart {
  readonly skbootAuthenticate: number;
  readonly kbApi?: number;
  readonly hashcryptIrq: number;
  /** Where it works, on a part that is given no buffer. */
  readonly scratch?: AddressRange;
}

export const SKBOOT_PARTS: Readonly<Record<string, SkbootPart>> = {
  evkmimxrt500: { skbootAuthenticate: 0x1302f024, kbApi: 0x1302f010, hashcryptIrq: 59 },
  evkmimxrt600: { skbootAuthenticate: 0x1303f024, kbApi: 0x1303f010, hashcryptIrq: 59 },
  lpc55s69: { skbootAuthenticate: 0x13001118, hashcryptIrq: 54, scratch: { address: 0x20000000, size: 0x4000 } },
};

export function skbootApi(context: RomContext, { skbootAuthenticate, kbApi, hashcryptIrq, scratch }: SkbootPart): void {
  const { chip, read, words } = context;
  const { memory } = chip;
  let session: { readonly address: number; readonly maxImageLength: number } | undefined;

  function defineTable(pointer: number, ...entries: number[]): void {
    const table = context.allocate();
    words.set(pointer, table);
    for (const [place, entry] of entries.entries()) words.set(table + 4 * place, entry);
  }

  const irqHandler = context.define(() => 0);
  const authenticate: RomFunction = (argument) => {
    const address = argument(0);
    if (kbApi && !session) throw new ModelError("skboot_authenticate is called without kb_init");
    const isRouted = memory.read(memory.read(VTOR, 4) + 4 * (16 + hashcryptIrq), 4) === irqHandler;
    const isEnabled = (memory.read(NVIC_ISER + 4 * (hashcryptIrq >> 5), 4) >>> (hashcryptIrq & 31)) & 1;
    if (!isRouted || !isEnabled) throw new ModelError("skboot_authenticate waits for ever for the HASHCRYPT interrupt");
    if (scratch) memory.writeBlock(scratch.address, new Uint8Array(scratch.size).fill(0xa5));
    memory.write(argument(1), 4, SECURE_FALSE);
    const length = parseMbiHeader(memory.readBlock(address, 0x40))?.length ?? 0;
    if (address % 4 !== 0 || length > (session?.maxImageLength ?? Infinity)) return SKBOOT_INVALID_ARGUMENT;
    if (!context.model.checkMbi(read, address)) {
      context.model.explain("authentication failed");
      return SKBOOT_FAIL;
    }
    memory.write(argument(1), 4, SECURE_TRACKER_VERIFIED);
    return SKBOOT_SUCCESS;
  };
  defineTable(skbootAuthenticate, context.define(authenticate), irqHandler);
  if (!kbApi) return;

  const init: RomFunction = (argument) => {
    const options = readLittleWords(read(argument(1), 32, "kb_options_t"));
    const [version, buffer, bufferLength, operation, profile, minBuildNumber, maxImageLength, userRhk] = options;
    if (version !== 1 || operation !== 1 || bufferLength < 4096 || buffer % 4 !== 0) return INVALID_ARGUMENT;
    if (profile || minBuildNumber || userRhk) throw new ModelError("kb_init is given options that are not modelled");
    // The buffer is the ROM's from here on.
    memory.writeBlock(buffer, new Uint8Array(bufferLength).fill(0xa5));
    memory.write(argument(0), 4, buffer);
    session = { address: buffer, maxImageLength };
    return 0;
  };
  const deinit: RomFunction = (argument) => {
    if (argument(0) !== session?.address) throw new ModelError(`kb_deinit is given ${hex(argument(0))}, no session`);
    session = undefined;
    return 0;
  };
  defineTable(kbApi, context.define(init), context.define(deinit));
}
