/** Why a program stopped running. It is thrown through the program, so it is no Error: it needs no stack. */
export type Halt =
  | { readonly reason: "reset" | "watchdog" | "power-cut" | "idle" }
  | { readonly reason: "jump"; readonly payloadOffset: number };

/**
 * Whether the program may still act. A program can catch the Halt that is thrown at it, but from then on
 * every peripheral throws it again, so nothing that it does has an effect.
 */
export class MockProcessor {
  halted: Halt | undefined;
  onHalt: ((halt: Halt) => void) | undefined;

  halt(halt: Halt): never {
    if (!this.halted) this.onHalt?.(halt);
    this.halted ??= halt;
    throw this.halted;
  }

  checkRunning(): void {
    if (this.halted) throw this.halted;
  }

  /** Runs `program` and returns what stopped it, or undefined if it returned. Its own errors pass through. */
  run(program: () => void): Halt | undefined {
    this.halted = undefined;
    try {
      program();
    } catch (error) {
      if (!this.halted) throw error;
    }
    const halt = this.halted;
    this.halted = undefined;
    return halt;
  }
}
