// Dates as ISO 8601 has them, and with the month as a word: "Thu, 15 Jul 2021 10:00:00 GMT", "July 15, 2021".
// It needs no regular expressions, which are large.

const MAX_LENGTH = 100;
const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const DAYS = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"];
const MAX_TIME = 8.64e15;
/** Date.UTC takes the years 0 to 99 for 1900 to 1999. The calendar repeats after this. */
const MS_IN_400_YEARS = 146_097 * 86_400_000;

class Reader {
  readonly #text: string;
  #at = 0;

  constructor(text: string) {
    this.#text = text;
  }

  get isDone(): boolean {
    return this.#at === this.#text.length;
  }

  skip(word: string): boolean {
    if (!this.#text.startsWith(word, this.#at)) return false;
    this.#at += word.length;
    return true;
  }

  /** Up to `most` characters from `first` to `last`. */
  take(first: string, last: string, most = MAX_LENGTH): string {
    const text = this.#text;
    const start = this.#at;
    while (this.#at - start < most && text[this.#at] >= first && text[this.#at] <= last) this.#at++;
    return text.slice(start, this.#at);
  }

  /** NaN if there are too few digits, or it is above `limit`. */
  number(least: number, most: number, limit = Infinity): number {
    const digits = this.take("0", "9", most);
    return digits.length >= least && +digits <= limit ? +digits : NaN;
  }

  sign(): number {
    return this.skip("+") ? 1 : this.skip("-") ? -1 : 0;
  }

  skipSeparators(): void {
    while (this.skip(" ") || this.skip(","));
  }
}

/** NaN if it is no date. A time with no zone is local, and `offsetMs` ahead of UTC. */
export function parseDate(text: string, offsetMs: number): number {
  if (text.length > MAX_LENGTH) return NaN;
  // What follows in brackets is the zone's name.
  const plain = text.split("(")[0].trim().toLowerCase();
  const iso = parseIso(new Reader(plain), offsetMs);
  const time = Number.isNaN(iso) ? parseWords(new Reader(plain), offsetMs) : iso;
  return Math.abs(time) <= MAX_TIME ? time : NaN;
}

function parseIso(reader: Reader, offsetMs: number): number {
  const sign = reader.sign();
  const year = sign ? sign * reader.number(6, 6) : reader.number(4, 4);
  const month = reader.skip("-") ? reader.number(2, 2, 12) : 1;
  const midnight = midnightOf(year, month, reader.skip("-") ? reader.number(2, 2, 31) : 1);
  if (reader.isDone) return midnight;
  return reader.skip("t") || reader.skip(" ") ? midnight + readTime(reader, 2) - readZone(reader, offsetMs) : NaN;
}

function parseWords(reader: Reader, offsetMs: number): number {
  const word = (): string => {
    reader.skipSeparators();
    return reader.take("a", "z").slice(0, 3);
  };
  const number = (least: number, most: number, limit?: number): number => {
    reader.skipSeparators();
    return reader.number(least, most, limit);
  };
  let month = word();
  if (DAYS.includes(month)) month = word();
  const day = number(1, 2, 31);
  month ||= word();
  const date = midnightOf(number(4, 6), MONTHS.indexOf(month) + 1, day);
  reader.skipSeparators();
  return reader.isDone ? date - offsetMs : date + readTime(reader, 1) - readZone(reader, offsetMs);
}

function midnightOf(year: number, month: number, day: number): number {
  const cycles = year >= 0 && year < 100 ? 1 : 0;
  return month > 0 && day > 0 ? Date.UTC(year + 400 * cycles, month - 1, day) - cycles * MS_IN_400_YEARS : NaN;
}

function readTime(reader: Reader, hourDigits: number): number {
  const hours = reader.number(hourDigits, 2, 24);
  const minutes = reader.skip(":") ? reader.number(2, 2, 59) : NaN;
  const seconds = reader.skip(":") ? reader.number(2, 2, 59) : 0;
  const ms = reader.skip(".") ? +(reader.take("0", "9") || "none").slice(0, 3).padEnd(3, "0") : 0;
  const time = ((hours * 60 + minutes) * 60 + seconds) * 1000 + ms;
  return time <= 86_400_000 ? time : NaN;
}

/** To the end of the text. */
function readZone(reader: Reader, localMs: number): number {
  reader.skipSeparators();
  let offsetMs = reader.skip("z") || reader.skip("gmt") || reader.skip("utc") ? 0 : localMs;
  const sign = reader.sign();
  if (sign) {
    const hours = reader.number(2, 2, 23);
    reader.skip(":");
    offsetMs = sign * (60 * hours + reader.number(2, 2, 59)) * 60_000;
  }
  return reader.isDone ? offsetMs : NaN;
}
