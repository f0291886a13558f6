export interface Console {
  /** Prints one line. The implementation adds the line ending. */
  writeLine(text: string): void;
}
