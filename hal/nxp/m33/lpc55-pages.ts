// The LPC55S69's protected pages, through the boot ROM's driver for them.
import { PROTECTED_PAGE_LENGTH, type ProtectedPages } from "../../protected-pages.js";
import type { Attach } from "../board-support.js";
import { runChecked, Sequence } from "../sequence.js";
import { CORE_MHZ } from "./lpc55.js";
import { CONFIG_LENGTH, CONFIG_MHZ, isRevision1B, ROM_FLASH_DRIVER } from "./lpc55-flash.js";

const FLASH_INIT = 4;
// From ffr_init's entry, which revision 1B has three words later.
const FFR_INIT = 0;
const WRITE_CMPA = 8;
const READ_CMPA = 16;
const WRITE_CFPA = 32;
const READ_CFPA = 36;

const CONFIG_CFPA_VERSION = 32;
const CONFIG_CFPA_COPY = 36;
const PAGE_VERSION = 4;
const PAGE_DIGEST = 0x1e0;

export const attachPages: Attach = (bus, hal) => {
  const config = bus.reserve(CONFIG_LENGTH + PROTECTED_PAGE_LENGTH, 4);
  const buffer = config + CONFIG_LENGTH;

  function callEntry(offset: number, ...values: number[]): void {
    const entry = bus.read32(bus.read32(ROM_FLASH_DRIVER) + offset);
    runChecked(bus, new Sequence().call(entry, config, ...values).build(), "a command for a protected page");
  }

  const call = (offset: number, ...values: number[]): void =>
    callEntry((isRevision1B(bus) ? 40 : 28) + offset, ...values);

  function versionOf(copy: number): number {
    bus.write32(config + CONFIG_CFPA_COPY, copy);
    call(READ_CFPA, buffer, 0, PROTECTED_PAGE_LENGTH);
    return bus.read32(buffer + PAGE_VERSION);
  }

  /** The ROM does not always find the newer copy of the CFPA by itself. */
  function start(): void {
    bus.write32(config + CONFIG_MHZ, CORE_MHZ);
    callEntry(FLASH_INIT);
    call(FFR_INIT);
    bus.write32(config + CONFIG_CFPA_VERSION, versionOf(versionOf(1) >= versionOf(2) ? 1 : 2));
  }

  const protectedPages: ProtectedPages = {
    read(page, into) {
      start();
      call(page === "cmpa" ? READ_CMPA : READ_CFPA, buffer, 0, PROTECTED_PAGE_LENGTH);
      bus.readBlock(buffer, into);
    },
    write(page, data) {
      start();
      bus.writeBlock(buffer, data);
      if (page === "cfpa") call(WRITE_CFPA, buffer, PROTECTED_PAGE_LENGTH);
      else call(WRITE_CMPA, buffer, hal.bytes.isFilled(data.subarray(PAGE_DIGEST), 0) ? 0 : 1);
    },
  };
  return { ...hal, protectedPages };
};
