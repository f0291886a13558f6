export type IspLink = "uart" | "usb";

/** What ISP may do. It is built into SBL, and no host can change it. */
export interface IspOptions {
  /** How long SBL listens at each boot, up to MAX_ISP_TIMEOUT_MS. With 0 it listens only when it has a reason. */
  readonly timeoutMs: number;
  /** Whether a held button is a reason. The application's request, failed boots and having no image always are. */
  readonly onRequest?: boolean;
  readonly links: readonly IspLink[];
  /** read-memory and efuse-read-once. */
  readonly read: boolean;
  /** efuse-program-once, and writing the LPC55's protected pages. Neither can be undone. */
  readonly programFuses: boolean;
  /** Whether the customer's area can be read, erased and written like a slot. */
  readonly customerData: boolean;
}

export const MAX_ISP_TIMEOUT_MS = 60_000;

/** Nothing that a host can do with these is beyond repair, or shows more than the signed images. */
export const DEFAULT_ISP_OPTIONS: IspOptions = /* @__PURE__ */ Object.freeze({
  timeoutMs: 5000,
  links: /* @__PURE__ */ Object.freeze(["uart", "usb"] as const),
  read: true,
  programFuses: false,
  customerData: false,
});
