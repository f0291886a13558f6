/** 512K, 512 KiB, 1M or 1.5MB. Flash comes in powers of two, so a K is 1024 bytes however it is spelled. */
export const SIZE_WITH_UNIT = /^(\d{1,10}(?:\.\d{1,10})?) ?([KkMm])(?:i?[Bb])?$/;

/** Undefined unless `text` has a unit. */
export function parseSize(text: string): number | undefined {
  const match = SIZE_WITH_UNIT.exec(text);
  return match ? Number(match[1]) * (match[2].toUpperCase() === "K" ? 2 ** 10 : 2 ** 20) : undefined;
}
