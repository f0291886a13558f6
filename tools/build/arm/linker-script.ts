import { INFO_OFFSET } from "../../../common/info-block.js";
import { hex } from "../../../hal/binary.js";
import type { Chip, RamRegion } from "../../../hal/nxp/chip.js";
import { codeRegion, dataRegion } from "./memory.js";

/** Nothing is placed at address 0, where it could not be told from a null pointer. */
const NULL_GUARD = 32;

/** Flash has no end here: the build checks the size itself, to say by how much a program is too large. */
export function linkerScript(chip: Chip, address: number, stackSize: number): string {
  const nameOf = (region: RamRegion): string => `RAM${chip.ram.indexOf(region)}`;
  const data = nameOf(dataRegion(chip));
  const eachRegion = (line: (name: string, region: RamRegion) => string): string =>
    chip.ram.map((region) => line(nameOf(region), region)).join("\n  ");
  return `ENTRY(onReset)
MEMORY {
  FLASH : ORIGIN = ${hex(address)}, LENGTH = 0x4000000
  ${eachRegion((name, region) => {
    const start = region.address || NULL_GUARD;
    return `${name} : ORIGIN = ${hex(start)}, LENGTH = ${hex(region.address + region.size - start)}`;
  })}
}
SECTIONS {
  .text : {
    KEEP(*(.vectors))
    . = ${hex(INFO_OFFSET)};
    KEEP(*(.info))
    *(.text .text.* .rodata .rodata.*)
    . = ALIGN(4);
    __heap_regions = .;
    ${eachRegion((name, { dma }) => `LONG(__free_${name}) LONG(ORIGIN(${name}) + LENGTH(${name})) LONG(${Number(dma)})`)}
    __heap_regions_end = .;
    /* Last, so that a change to the application moves no C code, and a delta stays small. */
    *(.rom)
  } > FLASH
  /* First in its region, so that an overflow runs off the memory and not into a variable. */
  .stack (NOLOAD) : { __stack_bottom = .; . += ${stackSize}; __stack_top = .; } > ${data}
  .data : { __data_start = .; *(SORT_BY_ALIGNMENT(.data*)) . = ALIGN(4); __data_end = .; } > ${data} AT> FLASH
  .ramfunc : ALIGN(4) {
    __ramfunc_start = .; *(.ramfunc*) . = ALIGN(4); __ramfunc_end = .;
  } > ${nameOf(codeRegion(chip))} AT> FLASH
  .bss (NOLOAD) : ALIGN(4) { __bss_start = .; *(.bss .bss.* COMMON) . = ALIGN(4); __bss_end = .; } > ${data}
  ${eachRegion((name) => `.free_${name} (NOLOAD) : ALIGN(8) { __free_${name} = .; . += 8; } > ${name}`)}
  __data_load = LOADADDR(.data);
  __ramfunc_load = LOADADDR(.ramfunc);
  /DISCARD/ : { *(.ARM.exidx* .ARM.extab* .eh_frame .init_array* .fini_array*) }
}
`;
}
