/** Decodes a file that is meant to be ASCII, as editors and shells save it: UTF-8 or UTF-16, with or without a mark. */
export function decodeText(bytes: Uint8Array): string {
  let encoding = "utf-8";
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0 && bytes[1] === 0)) encoding = "utf-16le";
  else if ((bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] !== 0)) encoding = "utf-16be";
  return new TextDecoder(encoding).decode(bytes);
}

/** Trimmed lines, whatever ends them. Ctrl-Z, with which DOS tools end a file, is dropped. */
export function linesOf(text: string): string[] {
  return text.split(/\r\n|\r|\n/).map((line) => line.replaceAll("\x1a", "").trim());
}

/** False if it has control codes that no text file has. */
export function isText(text: string): boolean {
  return !/[^\P{Cc}\s]/u.test(text.replaceAll("\x1a", ""));
}
