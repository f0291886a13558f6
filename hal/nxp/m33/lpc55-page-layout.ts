// The LPC55S69's protected flash pages, which configure its boot ROM. Offsets are from NXP's register header.

/** The factory page. */
export const CMPA = 0x9e400;
export const SECURE_BOOT_CFG = 0x1c;
export const SKIP_DICE = 0x40;
/** Either of its two bits closes the part. */
export const SEC_BOOT_EN = 0xc0000000;
export const PRINCE_BASE_ADDR = 0x20;
/** Three words, with a bit for each subregion. */
export const PRINCE_SR = 0x24;
export const ROTKH = 0x50;
/** Zeros until the page is sealed. */
export const DIGEST = 0x1e0;

/** The field page is written here, and the ROM moves it over the older of its two copies at the next reset. */
export const CFPA_SCRATCH = 0x9de00;
export const CFPA_VERSION = 0x04;
/** The ROM never lets it fall. */
export const NS_FW_VERSION = 0x0c;
/** Two bits for each root: 1 is enabled, 0 is not in use, and more is revoked. */
export const ROTKH_REVOKE = 0x18;
export const ALL_ROOTS_ENABLED = 0x55;
export const PRINCE_IV_CODES = 0x30;
export const IV_CODE_LENGTH = 0x38;

export const PRINCE_REGIONS = 3;
export const PRINCE_REGION_SIZE = 0x40000;
export const PRINCE_SUBREGION_SIZE = 0x2000;
