import { Refusal } from "../../hal/refusal.js";

/** A fault in one volume. The search goes on in the next, which it never does after an error from the device. */
export class Damage extends Refusal {
  constructor(cause: string) {
    super(`${cause}: repair or format the disk, copy the file again and eject the disk before pulling it`);
  }
}
