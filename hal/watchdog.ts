/** Once armed, it resets the board unless it is fed in time. Only a reset disarms it. */
export interface Watchdog {
  arm(timeoutMs: number): void;
  /** Harmless while disarmed. It also feeds a watchdog that an earlier program armed. */
  feed(): void;
}
