/** A counter outside the flash, such as one in fuses, that nothing can lower. */
export interface MonotonicCounter {
  /** The most that it can hold, if that is less than 32 bits do. */
  readonly limit?: number;
  read(): number;
  /** `value` is above the present one. Throws if the part does not take it. A power cut leaves the one or the other. */
  raise(value: number): void;
}
