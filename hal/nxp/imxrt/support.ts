// Board support for the Cortex-M7 parts. The core, bus and flash clocks stay as the boot ROM set them.
import type { BoardSupport } from "../board-support.js";
import type { Bus } from "../bus.js";
import { resetSystem } from "../cortex-m.js";
import { flushAhbBuffers } from "../flexspi.js";
import { FlexspiFlash } from "../flexspi-flash.js";
import { FlexspiRemap } from "../flexspi-remap.js";
import { runChecked, Sequence } from "../sequence.js";
import { invalidateAll, rangeInvalidator, setFlashVisible, startCaches, stopCaches } from "./caches.js";
import type { FlashCommands, ImxrtChip } from "./chip.js";
import { GptClock } from "./gpt-clock.js";
import { drainLpuart, lpuartConsole, startLpuart } from "./lpuart.js";
import { stopResetTimers, wdog } from "./watchdog.js";

function setUp(bus: Bus, { peripherals, sizes, flash, consolePad }: ImxrtChip): void {
  const first = new Sequence();
  startCaches(first, bus, sizes, flash);
  peripherals.start(first);
  runChecked(bus, first.build(), "starting the clocks");
  const second = new Sequence();
  stopResetTimers(second, bus, peripherals);
  startLpuart(second, peripherals.lpuart, consolePad);
  runChecked(bus, second.build(), "setting up the board");
}

export function openImxrt(bus: Bus, chip: ImxrtChip): BoardSupport {
  const { peripherals, sizes, flexspi } = chip;
  setUp(bus, chip);

  function exclusive(body: (steps: Sequence) => void): Uint32Array {
    const steps = new Sequence();
    setFlashVisible(steps, false);
    body(steps);
    flushAhbBuffers(steps.cleanup(), flexspi);
    setFlashVisible(steps.cleanup(), true);
    return steps.build();
  }

  const remap =
    chip.remap &&
    new FlexspiRemap(bus, {
      registers: chip.remap.registers,
      enableBit: chip.remap.enableBit,
      flashBase: chip.flash.base,
      flush(steps) {
        flushAhbBuffers(steps, flexspi);
        invalidateAll(steps, sizes);
      },
    });

  let commands: FlashCommands | undefined;
  const flash = new FlexspiFlash(bus, {
    geometry: chip.flash,
    remap,
    openCommands(page) {
      commands = chip.openCommands({ bus, flexspi, remapRegisters: chip.remap?.registers, page, exclusive });
      return commands;
    },
    invalidate: rangeInvalidator(bus, sizes),
  });

  const clock = new GptClock(bus, peripherals.gpt, chip.gptInterrupt);
  return {
    flash,
    remap,
    clock,
    watchdog: wdog(bus, peripherals.wdog1),
    console: lpuartConsole(bus, peripherals.lpuart),
    // The flash needs nothing first: no command outlasts its call, and none changes the part's mode.
    reset() {
      drainLpuart(bus, peripherals.lpuart);
      return resetSystem(bus);
    },
    prepareJump() {
      commands?.close?.();
      clock.stop();
      drainLpuart(bus, peripherals.lpuart);
      const steps = new Sequence();
      stopCaches(steps, sizes);
      bus.run(steps.build());
    },
  };
}
