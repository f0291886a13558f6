import { loadUnicorn } from "../../emulator/unicorn-library.js";

/** A need for `describeWith`: the CPU emulator. */
export function unicorn() {
  try {
    loadUnicorn();
    return undefined;
  } catch {
    return "libunicorn2 or koffi";
  }
}
