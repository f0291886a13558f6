/** FlexSPI's address remapping. It moves memory-mapped reads only, and a reset may or may not clear it. */
export interface Remap {
  /** Makes mapped reads of flash offsets `start` to `end` return what lies `distance` bytes higher. */
  enable(start: number, end: number, distance: number): void;
  disable(): void;
  isEnabled(): boolean;
}
