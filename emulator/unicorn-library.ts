// Finds the Unicorn 2 library and declares its C API (unicorn/unicorn.h). Nothing loads until it is asked for.
import { createRequire } from "node:module";
import type * as Koffi from "koffi";
import { Refusal } from "../hal/refusal.js";

const FILE_NAMES = [
  "libunicorn.so.2",
  "libunicorn.2.dylib",
  "/opt/homebrew/lib/libunicorn.2.dylib",
  "/usr/local/lib/libunicorn.2.dylib",
  "unicorn.dll",
];

function declare(koffi: typeof Koffi, library: Koffi.LibraryHandle) {
  // Addresses are 64 bits wide in the API. Callbacks take them as 32, which spares them BigInts.
  const callback = (result: string, ...parameters: string[]) =>
    koffi.pointer(koffi.proto(result, ["uint32_t", ...parameters]));
  return {
    koffi,
    strerror: library.func("const char *uc_strerror(int)"),
    open: library.func("int uc_open(int, int, _Out_ void **)"),
    close: library.func("int uc_close(void *)"),
    control: library.func("int uc_ctl(void *, uint32_t, ...)"),
    start: library.func("int uc_emu_start(void *, uint64_t, uint64_t, uint64_t, size_t)"),
    stop: library.func("int uc_emu_stop(void *)"),
    readRegister: library.func("int uc_reg_read(void *, int, void *)"),
    writeRegister: library.func("int uc_reg_write(void *, int, void *)"),
    mapMemory: library.func("int uc_mem_map_ptr(void *, uint64_t, size_t, uint32_t, void *)"),
    mapDevice: library.func("int uc_mmio_map(void *, uint64_t, size_t, void *, void *, void *, void *)"),
    unmap: library.func("int uc_mem_unmap(void *, uint64_t, size_t)"),
    addHook: library.func("int uc_hook_add(void *, _Out_ size_t *, int, void *, void *, uint64_t, uint64_t, ...)"),
    removeHook: library.func("int uc_hook_del(void *, size_t)"),
    deviceRead: callback("uint64_t", "uint32_t", "uint32_t"),
    deviceWrite: callback("void", "uint32_t", "uint32_t", "uint32_t"),
    blockHook: callback("void", "uint32_t", "uint32_t"),
    exceptionHook: callback("void", "uint32_t"),
    memoryHook: callback("bool", "int", "uint32_t", "int"),
  };
}

export type UnicornLibrary = ReturnType<typeof declare>;

let loaded: UnicornLibrary | undefined;

/** Throws a `Refusal` that says what to install. */
export function loadUnicorn(): UnicornLibrary {
  if (loaded) return loaded;
  let koffi: typeof Koffi;
  try {
    koffi = createRequire(import.meta.url)("koffi");
  } catch {
    throw new Refusal("the CPU emulator needs the optional package koffi: run npm install --include=optional");
  }
  const chosen = process.env.XSBOOT_UNICORN;
  for (const name of chosen ? [chosen] : FILE_NAMES) {
    try {
      loaded = declare(koffi, koffi.load(name));
      return loaded;
    } catch {
      // Try the next name.
    }
  }
  throw new Refusal(
    `the CPU emulator cannot load ${chosen ?? "the Unicorn 2 library"}: install it (apt install libunicorn2, or brew ` +
      "install unicorn), or set XSBOOT_UNICORN to its path",
  );
}
