export interface Console {
  /** Prints one line. The implementation adds the line ending. */
  writeLine(text: string): void;
}

const MAX_LINE_LENGTH = 400;

/** Makes text from a disk or an application one harmless line: no control codes, and of limited length. */
export function printable(text: string): string {
  let line = "";
  let copied = 0;
  const length = Math.min(text.length, MAX_LINE_LENGTH);
  for (let index = 0; index < length; index++) {
    const code = text.charCodeAt(index);
    if (code >= 0x20 && code < 0x7f) continue;
    // C0 and C1 controls, then the line separators and the marks that reorder text.
    if (code < 0xa0 || (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069)) {
      line += `${text.slice(copied, index)}?`;
      copied = index + 1;
    }
  }
  return line + text.slice(copied, length) + (text.length > length ? "..." : "");
}
