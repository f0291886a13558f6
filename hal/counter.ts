/** A 32-bit counter outside the flash, such as one in fuses, that nothing can lower. */
export interface MonotonicCounter {
  read(): number;
  /** Throws if `value` is below the present one. */
  raise(value: number): void;
}
