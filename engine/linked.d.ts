// The modules that a build chooses for the entry points. tools/build/entries.ts supplies them.

/** The board's file of hal/nxp/chips. */
declare module "xsboot:chip" {
  const chip: Required<import("../hal/nxp/chip.js").ChipFile>;
  export = chip;
}

/** The code of a user's own board, if there is any. */
declare module "xsboot:board" {
  type Attach = import("../hal/nxp/board-support.js").Attach;
  export const attach: Attach | undefined;
  export const attachInSbl: Attach | undefined;
  export const attachInSfw: Attach | undefined;
}

/** JSON, of which only what is read is linked. What belongs to a feature is there if its label is. */
declare module "xsboot:product" {
  const product: Required<import("./product.js").Product>;
  export = product;
}

/** The parts of sfw/runtime that the application uses. */
declare module "xsboot:runtime" {
  const open: import("../sfw/plain-application.js").OpenApplication;
  export default open;
}
