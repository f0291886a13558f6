import { hex } from "../../hal/binary.js";
import { Refusal } from "../../hal/refusal.js";
import * as status from "../../sbl/isp/status.js";

/** The name, and what it means when SBL sends it. */
const STATUSES = new Map<number, readonly [string, string?]>([
  [status.SUCCESS, ["Success"]],
  [1, ["Fail"]],
  [status.INVALID_ARGUMENT, ["Invalid Argument", "check the memory ID, the index or the entry address"]],
  [status.FLASH_COMMAND_FAILURE, ["Flash Command Failure", "the part refused: it is worn out, protected or sealed"]],
  [status.UNKNOWN_COMMAND, ["Unknown Command", "this device does not have it"]],
  [
    status.SECURITY_VIOLATION,
    ["Security Violation", "SBL is built to refuse this, it concerns a key, or no image verifies"],
  ],
  [status.ABORT_DATA_PHASE, ["Abort Data Phase"]],
  [status.MEMORY_RANGE_INVALID, ["Memory Range Invalid", "ISP has no access there; stay within the slots"]],
  [status.MEMORY_READ_FAILED, ["Memory Read Failed", "a page is half written; erase it"]],
  [status.MEMORY_CUMULATIVE_WRITE, ["Memory Cumulative Write", "erase the range first"]],
  [status.MEMORY_VERIFY_FAILED, ["Memory Verify Failed", "the flash does not keep what is written"]],
  [status.UNKNOWN_PROPERTY, ["Unknown Property"]],
  [status.READ_ONLY_PROPERTY, ["Read Only Property"]],
  [status.INVALID_PROPERTY_VALUE, ["Invalid Property Value"]],
  [status.OTP_PROGRAM_FAIL, ["OTP Program Fail", "the word is locked, or can be programmed only once"]],
  [status.OTP_ERROR, ["OTP Error", "the word is locked against reading"]],
]);

/** As blhost prints it. */
export function describeStatus(code: number): string {
  return `${code} (${hex(code)}) ${STATUSES.get(code)?.[0] ?? "Unknown error code"}.`;
}

/** The device's answer to a command that it refused, or that failed. */
export class StatusError extends Refusal {
  readonly status: number;

  constructor(code: number) {
    const hint = STATUSES.get(code)?.[1];
    super(`the device answered ${describeStatus(code).slice(0, -1)}${hint ? `: ${hint}` : ""}`);
    this.status = code;
  }
}
