import { printable } from "../../hal/console.js";

const MAX_NEAR_MISSES = 3;
const MAX_SHOWN_LENGTH = 40;

export type EntryKind = "file" | "folder" | "disk label";

/** Compares names with the wanted one, and remembers those that the user may have meant. */
export class NameSearch {
  readonly name: string;
  /** The nearest misses, as they are shown. */
  readonly misses: string[] = [];
  private readonly wanted: string;
  private readonly stem: string;
  private readonly extension: string;
  private readonly wantsMissesOnly: boolean;
  private bestRank = 0;

  /** With `wantsMissesOnly` it passes over the file itself, and takes only names that hold its stem. */
  constructor(name: string, wantsMissesOnly = false) {
    this.wantsMissesOnly = wantsMissesOnly;
    if (wantsMissesOnly) this.bestRank = 3;
    this.name = name;
    this.wanted = name.toLowerCase();
    const dot = name.lastIndexOf(".");
    this.stem = dot > 0 ? this.wanted.slice(0, dot) : this.wanted;
    this.extension = dot > 0 ? this.wanted.slice(dot) : this.wanted;
  }

  /** 0 for an unrelated name, which needs no further work. */
  rank(name: string): number {
    const lower = name.toLowerCase();
    const rank = lower.includes(this.stem) ? 3 : lower.endsWith(this.extension) ? 2 : 0;
    // macOS keeps a file's attributes in a twin whose name starts so.
    return rank && lower.startsWith("._") ? rank - 2 : rank;
  }

  /** Whether this is the file. If it is only like it, it is remembered. */
  matches(name: string, kind: EntryKind): boolean {
    if (kind === "file" && name.toLowerCase() === this.wanted) return !this.wantsMissesOnly;
    const rank = this.rank(name);
    if (rank > this.bestRank) {
      this.bestRank = rank;
      this.misses.length = 0;
    }
    if (rank && rank === this.bestRank && this.misses.length < MAX_NEAR_MISSES) {
      const shown = printable(name.length > MAX_SHOWN_LENGTH ? `${name.slice(0, MAX_SHOWN_LENGTH)}...` : name);
      const what = rank === 1 ? "macOS's metadata " : kind === "file" ? "" : `the ${kind} `;
      this.misses.push(`${what}"${shown}"`);
    }
    return false;
  }
}

/** The UTF-16 text from `at` to `end` or to the first NUL. */
export function utf16(view: DataView, at: number, end: number): string {
  let text = "";
  for (; at < end; at += 2) {
    const unit = view.getUint16(at, true);
    if (unit === 0) break;
    text += String.fromCharCode(unit);
  }
  return text;
}
