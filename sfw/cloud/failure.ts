import { Refusal } from "../../hal/refusal.js";

/**
 * Ends an update for good, and is reported to the cloud. Any other error ends only the connection.
 * offer: nothing was fetched, since the device cannot use what is offered.
 */
export class Failure extends Refusal {
  readonly stage: "offer" | "download" | "check" | "flash" | "image";

  constructor(stage: Failure["stage"], reason: string) {
    super(reason);
    this.stage = stage;
  }
}

/** The cloud no longer offers the update in hand. */
export class Withdrawn extends Error {}
