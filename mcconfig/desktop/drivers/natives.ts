// What xsboot-desktop.c gives. A release build has no `trace`.

/** To standard output, and in a debug build also to xsbug. */
export const printLine: (text: string) => void = native("xsboot_printLine");

/** Ends the simulator. A debug build stays open, for xsbug. */
export const finishRun: (status: number) => void = native("xsboot_finishRun");

export const fillRandom: (into: Uint8Array) => void = native("xsboot_fillRandom");
