// What an address means to a host. No address reaches RAM or a register.
import { isDebugClosed, isDownloaderClosed, PROTECTED_PAGE_LENGTH } from "../../hal/protected-pages.js";
import type { Sink } from "./guarded-flash.js";
import { CFPA_ADDRESS, CMPA_ADDRESS } from "./protocol.js";
import type { Session } from "./session.js";
import { demand, MEMORY_RANGE_INVALID, SECURITY_VIOLATION } from "./status.js";

/** The RAM in which NXP's tools and scripts put the argument of configure-memory. What goes there is dropped. */
const OPTION_BLOCKS = Object.freeze([0x2000, 0x20202000, 0x20008000, 0x10c000, 0x1c000, 0x1d000]);
const OPTION_BLOCK_LENGTH = 512;

function pageAt(address: number) {
  return address === CMPA_ADDRESS ? "cmpa" : address === CFPA_ADDRESS ? "cfpa" : undefined;
}

export function openSource({ device, options, flash }: Session, address: number, length: number): Sink {
  demand(options.read, SECURITY_VIOLATION);
  const pages = device.hal.protectedPages;
  const name = pageAt(address);
  if (!pages || !name) return flash.openSource(address, length);
  demand(length <= PROTECTED_PAGE_LENGTH, MEMORY_RANGE_INVALID);
  const page = new Uint8Array(PROTECTED_PAGE_LENGTH);
  pages.read(name, page);
  // A page fits one packet.
  return (into) => into.set(page.subarray(0, length));
}

export function openSink({ device, options, flash }: Session, address: number, length: number): Sink {
  const pages = device.hal.protectedPages;
  const name = pageAt(address);
  if (pages && name) {
    demand(options.programFuses, SECURITY_VIOLATION);
    demand(length === PROTECTED_PAGE_LENGTH, MEMORY_RANGE_INVALID);
    const page = new Uint8Array(length);
    pages.read("cmpa", page);
    // As for fuses: nothing can replace this SBL any more.
    demand(!(isDebugClosed(page) && isDownloaderClosed(page)), SECURITY_VIOLATION);
    let filled = 0;
    return (data) => {
      page.set(data, filled);
      filled += data.length;
      if (filled === length) pages.write(name, page);
    };
  }
  const isOption = OPTION_BLOCKS.some((block) => address >= block && address + length <= block + OPTION_BLOCK_LENGTH);
  // Where the flash starts at 0, these addresses are SBL's own.
  return isOption && device.hal.flash.geometry.base > 0 ? () => {} : flash.openSink(address, length);
}
