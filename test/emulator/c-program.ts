import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { packagePath } from "../../hal/node/files.js";
import { runTool, tool } from "../support/needs.js";
import { unicorn } from "../support/unicorn.js";

export const cpuNeeds = () => [tool("arm-none-eabi-gcc"), unicorn()];

const FPUS = { "cortex-m7": "fpv5-d16", "cortex-m33": "fpv5-sp-d16" };
const HANDLERS = ["onSupervisorCall", "onPendSv", "onSysTick", "onInterrupt0"];
const RAM_SIZE = 0x4000;

const linkerScript = (address, ram) => `ENTRY(onReset)
${HANDLERS.map((name) => `PROVIDE(${name} = onUnexpected);`).join("\n")}
SECTIONS {
  .text ${address} : { KEEP(*(.vectors)) *(.text* .rodata*) . = ALIGN(4); }
  dataLoad = .;
  .data ${ram} : AT(dataLoad) { dataStart = .; *(.data*) . = ALIGN(4); dataEnd = .; }
  .bss (NOLOAD) : { *(.bss*) . = ALIGN(4); bssEnd = .; }
  /DISCARD/ : { *(.ARM.exidx*) }
}`;

/** Compiles C that includes bare-metal.h into the bytes for `address`. It uses 16 KiB from `ram`. */
export function compileC(source, { core, address, ram, uart }) {
  const folder = mkdtempSync(join(tmpdir(), "xsboot-test-"));
  const macros = { STACK_TOP: ram + RAM_SIZE, UART_STATUS: uart.status, UART_READY: uart.ready, UART_DATA: uart.data };
  try {
    writeFileSync(join(folder, "main.c"), source);
    writeFileSync(join(folder, "main.ld"), linkerScript(address, ram));
    const flags = [
      ...[`-mcpu=${core}`, `-mfpu=${FPUS[core]}`, "-mfloat-abi=hard", "-Os", "-nostdlib", "-ffreestanding"],
      ...Object.entries(macros).map(([name, value]) => `-D${name}=${value}u`),
      `-I${packagePath("test/emulator")}`,
    ];
    runTool("arm-none-eabi-gcc", [...flags, "-Tmain.ld", "main.c", "-o", "main.elf"], { cwd: folder });
    runTool("arm-none-eabi-objcopy", ["-Obinary", "main.elf", "main.bin"], { cwd: folder });
    return readFileSync(join(folder, "main.bin"));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
