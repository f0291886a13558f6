// Where the RT500 and the RT600, on their EVKs, differ.
import type { RamBank } from "../../chip-model.js";
import { SFLASH_A1_SIZE, SFLASH_B1_SIZE } from "./macronix.js";

export interface RtxxxFacts {
  readonly ram: readonly RamBank[];
  readonly interruptCount: number;
  readonly hashcrypt: number;
  readonly romSize: number;
  readonly apiTree: number;
  readonly romInstances: readonly number[];
  /** The field of the FCB that sizes the port that the flash is on. */
  readonly flashSizeField: number;
  readonly flashHasStrobe: boolean;
  /** Of FlexSPI's root clock, with the timing that the EVK's FCB sets. */
  readonly maxFlashHz: number;
  readonly flashResetPort: number;
  readonly flashResetPin: number;
  readonly froHz: number;
  /** Whether the FRO has divided outputs, each with an enable bit. Otherwise it has a choice of trims. */
  readonly hasFroOutputs: boolean;
  // Multiplexer inputs.
  readonly mainFromPll: number;
  readonly flexcommFromFro: number;
  readonly ctimerFromFro: number;
  readonly ctimerSelectOffset: number;
}

const sram = (size: number): RamBank[] => [
  { name: "SRAM", address: 0x20000000, size, aliases: [0x00000000, 0x10000000, 0x30000000] },
];

export const RT595: RtxxxFacts = {
  hashcrypt: 0x40208000,
  ram: sram(0x500000),
  interruptCount: 74,
  romSize: 0x30000,
  apiTree: 0x1302f000,
  // NXP's SDK examples pass 1, and its SBL 0.
  romInstances: [0, 1],
  flashSizeField: SFLASH_A1_SIZE,
  flashHasStrobe: true,
  maxFlashHz: 120e6,
  flashResetPort: 4,
  flashResetPin: 5,
  froHz: 192e6,
  hasFroOutputs: true,
  mainFromPll: 1,
  flexcommFromFro: 0,
  ctimerFromFro: 1,
  ctimerSelectOffset: 0x7a0,
};

export const RT685: RtxxxFacts = {
  hashcrypt: 0x40158000,
  ram: sram(0x480000),
  interruptCount: 60,
  romSize: 0x40000,
  apiTree: 0x1303f000,
  romInstances: [0],
  flashSizeField: SFLASH_B1_SIZE,
  flashHasStrobe: false,
  maxFlashHz: 60e6,
  flashResetPort: 2,
  flashResetPin: 12,
  froHz: 48e6,
  hasFroOutputs: false,
  mainFromPll: 2,
  flexcommFromFro: 1,
  ctimerFromFro: 2,
  ctimerSelectOffset: 0x720,
};
