// The engine's Date keeps the calendar, in UTC. The present, the zone and parsing are here, so that no computer's show.
import { parseDate } from "./date-parse.js";
import { define } from "./host.js";
import { localOffsetMs, nowMs } from "./time.js";

type Fields = [year: number, month: number, ...rest: number[]];
type Methods = Record<string, (this: Date, ...args: number[]) => number>;

const FIELDS = ["FullYear", "Month", "Date", "Hours", "Minutes", "Seconds", "Milliseconds"];

export function installDate(): void {
  const UtcDate = Date;
  const utc = UtcDate.prototype as unknown as Methods;
  /** A date whose fields in UTC are the local ones of `date`. */
  const shifted = (date: Date): Date => new UtcDate(utc.getTime.call(date) + localOffsetMs());
  const parse = (text: unknown): number => parseDate(String(text), localOffsetMs());

  function timeOf(args: unknown[]): unknown {
    if (args.length === 0) return nowMs();
    if (args.length > 1) return UtcDate.UTC(...(args as Fields)) - localOffsetMs();
    const value = args[0] instanceof UtcDate ? args[0].getTime() : (args[0]?.valueOf?.() ?? args[0]);
    return typeof value === "string" || (typeof value === "object" && value) ? parse(value) : value;
  }

  function LocalDate(...args: unknown[]): Date | string {
    if (!new.target) return String(Reflect.construct(LocalDate, []));
    return Reflect.construct(UtcDate, [timeOf(args)], new.target);
  }

  /** `format` gets the words of "Thu, 01 Jan 1970 00:00:00 GMT". */
  const text = (format: (words: string[]) => string) =>
    function (this: Date): string {
      return Number.isNaN(utc.getTime.call(this)) ? "Invalid Date" : format(shifted(this).toUTCString().split(" "));
    };
  const day = (words: string[]): string => `${words[0].slice(0, 3)} ${words[2]} ${words[1]} ${words[3]}`;
  const time = (words: string[]): string => `${words[4]} GMT${zoneOf(localOffsetMs())}`;
  const whole = text((words) => `${day(words)} ${time(words)}`);

  const prototype = Object.create(utc);
  define(prototype, {
    constructor: LocalDate,
    toString: whole,
    toLocaleString: whole,
    toDateString: text(day),
    toLocaleDateString: text(day),
    toTimeString: text(time),
    toLocaleTimeString: text(time),
    getTimezoneOffset(this: Date) {
      return (utc.getTime.call(this) - shifted(this).getTime()) / 60_000;
    },
    getDay(this: Date) {
      return shifted(this).getUTCDay();
    },
  });
  for (const field of FIELDS) {
    define(prototype, {
      [`get${field}`](this: Date) {
        return utc[`getUTC${field}`].call(shifted(this));
      },
      [`set${field}`](this: Date, ...args: number[]) {
        return this.setTime(utc[`setUTC${field}`].apply(shifted(this), args) - localOffsetMs());
      },
    });
  }
  LocalDate.prototype = prototype;
  define(LocalDate, { now: nowMs, parse, UTC: UtcDate.UTC });
  define(globalThis, { Date: LocalDate });
}

function zoneOf(offsetMs: number): string {
  const minutes = Math.trunc(Math.abs(offsetMs) / 60_000);
  return (offsetMs < 0 ? "-" : "+") + String(100 * Math.trunc(minutes / 60) + (minutes % 60)).padStart(4, "0");
}
