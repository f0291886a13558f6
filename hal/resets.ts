/**
 * power: the supply came on, or had dropped too low. pin: the reset pin, a debug probe or a wake-up.
 * software: a program asked for it, which xsboot's fault handlers also do. lockup: the core faulted in a fault handler.
 */
export type ResetCause = "power" | "pin" | "software" | "watchdog" | "lockup";

/** What a chip keeps through a reset, outside its RAM and flash. */
export interface Resets {
  /** Of the latest reset. Every call gives the same until the next one, in SBL and in the image that it starts. */
  cause(): ResetCause;
  /** Whether a fault of the processor ended the boot before. */
  readonly followsFault?: boolean;
  /** 32 bits that no reset changes and no boot ROM uses. After a power cut they may hold anything. */
  read(): number;
  write(word: number): void;
}
