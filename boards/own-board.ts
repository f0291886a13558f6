// "xsboot/board": the form of a board's file, an EVK's or your own.
import type { Mode } from "../common/flash-map.js";
import type { DriveKind } from "../hal/drive.js";
import type { Region } from "../hal/flash.js";
import type { FlashPart } from "../hal/nxp/chip.js";
import type { ChipName } from "../hal/nxp/chips/index.js";

export type { Attach } from "../hal/nxp/board-support.js";
export type { FlashPart };

/**
 * A pad by its name in the chip's manual, such as "GPIO_AD_B0_12" or "PIO0_1", and the number of the function that it
 * takes. Where several pads can feed an input, the register that chooses and its value follow.
 */
export type Signal = readonly [pad: string, function: number, daisyRegister?: number, daisyValue?: number];

/** A pad's name alone makes it a GPIO. As a `Signal` it is the controller's to drive. */
export interface PowerSwitch {
  readonly power?: string | Signal;
  readonly powerIsActiveLow?: boolean;
}

export interface CardPins extends PowerSwitch {
  readonly clock: Signal;
  readonly command: Signal;
  readonly data: readonly Signal[];
  /** Low while a card is in. Without it, the slot is asked by command three times a second. */
  readonly detect?: string | Signal;
  /** Selects 3.3 V for the bus while it is low. */
  readonly voltage?: string | Signal;
}

export interface UsbPins extends PowerSwitch {
  readonly overCurrent?: Signal;
}

/** A 10/100 PHY on RMII, to which the chip gives the clock of 50 MHz. */
export interface EthernetPins {
  /** Its address on MDIO. */
  readonly phy: number;
  readonly clock: Signal;
  readonly mdc: Signal;
  readonly mdio: Signal;
  /** The other signals of RMII, in any order. */
  readonly rmii: readonly Signal[];
  /** Low for a reset. */
  readonly reset?: string;
  /** Pads that the PHY must see high at its reset. */
  readonly heldHigh?: readonly string[];
}

export interface I2cPins {
  /** The number of the LPI2C or the Flexcomm. */
  readonly block: number;
  readonly data: Signal;
  readonly clock: Signal;
}

/** A board file's default export. It `extends` an EVK and gives what differs, or gives a `chip`, `flash` and `console`. */
export interface BoardDefinition {
  /** The EVK with the same chip, such as "evkmimxrt1060". */
  readonly extends?: string;
  /** That of the EVK, or else the chip's. */
  readonly name?: string;
  readonly chip?: ChipName;
  readonly flash?: FlashPart;
  /** For a quad SPI part that differs in size alone. */
  readonly flashSize?: number;
  /** Offsets from the start of the flash. */
  readonly map?: {
    readonly sbl?: Partial<Region>;
    readonly slot1?: number;
    readonly slot2?: number;
    readonly slotSize?: number;
    readonly swap?: Partial<Region>;
    readonly records?: readonly number[];
    /** To the end of the flash, unless it has a size. */
    readonly customer?: Partial<Region>;
  };
  readonly mode?: Mode;
  /** The bytes of device configuration data, which the ROM of a Cortex-M7 part runs before SBL: to set up SDRAM, say. */
  readonly dcd?: readonly number[];
  /** `uart` is the number of the LPUART or the Flexcomm. */
  readonly console?: { readonly uart: number; readonly tx: Signal; readonly rx: Signal };
  readonly card?: CardPins;
  /** The host port. `{}` if the firmware has no pin to set for it. */
  readonly usb?: UsbPins;
  /** Which of the two are used; by default those that have pins. */
  readonly drives?: readonly DriveKind[];
  /** `true` has no pins, and is enough for the simulator alone. */
  readonly ethernet?: boolean | EthernetPins;
  /** Pads for the application, by the names that `device.pin` gives them. They add to the EVK's. */
  readonly pins?: Readonly<Record<string, string>>;
  /** The application's buses. The first is the default. */
  readonly i2c?: readonly I2cPins[];
}
