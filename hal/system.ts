export interface System {
  reset(): never;
  /** Starts the payload that mapped reads show at this flash offset. The watchdog and the remap stay as they are. */
  jump(payloadOffset: number): never;
}
