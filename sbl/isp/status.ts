// NXP's status codes.
export const SUCCESS = 0;
export const INVALID_ARGUMENT = 4;
export const FLASH_COMMAND_FAILURE = 105;
export const UNKNOWN_COMMAND = 10000;
export const SECURITY_VIOLATION = 10001;
export const ABORT_DATA_PHASE = 10002;
export const MEMORY_RANGE_INVALID = 10200;
export const MEMORY_READ_FAILED = 10201;
export const MEMORY_CUMULATIVE_WRITE = 10203;
export const MEMORY_VERIFY_FAILED = 10207;
export const UNKNOWN_PROPERTY = 10300;
export const READ_ONLY_PROPERTY = 10301;
export const INVALID_PROPERTY_VALUE = 10302;
export const OTP_PROGRAM_FAIL = 52802;
export const OTP_ERROR = 52804;

/** Ends a command with a status. It is no Error, since it needs no message and no stack. */
export class Denial {
  readonly status: number;

  constructor(status: number) {
    this.status = status;
  }
}

export function demand(condition: unknown, status: number): asserts condition {
  if (!condition) throw new Denial(status);
}
