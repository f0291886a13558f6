/** The date. Whatever learns the time sets it, and an application's `Date` reads it. A reset forgets it. */
export interface Calendar {
  /** The milliseconds from 1970, in UTC, at which the clock read 0. Undefined until the time is set. */
  epochMs: number | undefined;
}
