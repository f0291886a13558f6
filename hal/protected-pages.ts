export const PROTECTED_PAGE_LENGTH = 512;

/** The customer's manufacturing page and in-field page. */
export type ProtectedPage = "cmpa" | "cfpa";

/** What the LPC55 has in the place of fuses: pages of its protected flash region, which only the ROM writes. */
export interface ProtectedPages {
  /** Fills a whole page. Of the CFPA's two copies it gives the newer. */
  read(page: ProtectedPage, into: Uint8Array): void;
  /** Replaces a whole page. Throws for a sealed CMPA, and for a CFPA that is not newer or that lowers a counter. */
  write(page: ProtectedPage, data: Uint8Array): void;
}

/** In the CMPA: BOOT_CFG's DEFAULT_ISP_MODE, all set to disable; and the kinds of debug access that are pinned, and on. */
export const ISP_MODE = 0x70;
export const DEBUG_PINNED = 0x10;
export const DEBUG_ON = 0x14;

export const isDownloaderClosed = (cmpa: Uint8Array): boolean => (cmpa[0] & ISP_MODE) === ISP_MODE;
export const isDebugClosed = (cmpa: Uint8Array): boolean => cmpa[DEBUG_PINNED] === 0xff && cmpa[DEBUG_ON] === 0;
