export interface Clock {
  /** Milliseconds from an arbitrary start. It never goes back or wraps. */
  now(): number;
  sleep(ms: number): void;
}
