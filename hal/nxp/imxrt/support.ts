// Board support for the Cortex-M7 parts. The core, bus and flash clocks stay as the boot ROM set them.
import type { FlashGeometry } from "../../flash.js";
import type { BoardSupport } from "../board-support.js";
import type { Bus } from "../bus.js";
import { resetSystem } from "../cortex-m.js";
import { flushAhbBuffers } from "../flexspi.js";
import { FlexspiFlash } from "../flexspi-flash.js";
import { FlexspiRemap } from "../flexspi-remap.js";
import { openResets } from "../resets.js";
import { runChecked, Sequence } from "../sequence.js";
import type { ConsoleWiring, FlashWiring } from "../wiring.js";
import { invalidateAll, rangeInvalidator, setFlashVisible, startCaches, stopCaches } from "./caches.js";
import type { FlashCommands, ImxrtChip } from "./chip.js";
import { GptClock } from "./gpt-clock.js";
import { drainLpuart, lpuartConsole, startLpuart } from "./lpuart.js";
import { stopResetTimers, wdog } from "./watchdog.js";

function setUp(bus: Bus, { peripherals, sizes }: ImxrtChip, flash: FlashGeometry, console: ConsoleWiring): void {
  const first = new Sequence();
  startCaches(first, bus, sizes, flash);
  peripherals.start(first, console.uart);
  runChecked(bus, first.build(), "starting the clocks");
  const second = new Sequence();
  stopResetTimers(second, bus, peripherals);
  startLpuart(second, peripherals.lpuart(console.uart), console);
  runChecked(bus, second.build(), "setting up the board");
}

export function openImxrt(bus: Bus, chip: ImxrtChip, part: FlashWiring, console: ConsoleWiring): BoardSupport {
  const { peripherals, sizes, flexspi } = chip;
  const { geometry } = part;
  const lpuart = peripherals.lpuart(console.uart);
  setUp(bus, chip, geometry, console);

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
      flashBase: geometry.base,
      flush(steps) {
        flushAhbBuffers(steps, flexspi);
        invalidateAll(steps, sizes);
      },
    });

  let commands: FlashCommands | undefined;
  const flash = new FlexspiFlash(bus, {
    geometry,
    remap,
    openCommands(page) {
      commands = chip.openCommands({
        bus,
        flash: part,
        flexspi,
        remapRegisters: chip.remap?.registers,
        page,
        exclusive,
      });
      return commands;
    },
    invalidate: rangeInvalidator(bus, sizes),
  });

  const clock = new GptClock(bus, peripherals.gpt, chip.gptInterrupt, peripherals.gptSource);
  const output = lpuartConsole(bus, lpuart);
  return {
    flash,
    remap,
    clock,
    watchdog: wdog(bus, peripherals.wdog1),
    console: output,
    resets: openResets(bus, output, peripherals.resets),
    // The flash needs nothing first: no command outlasts its call, and none changes the part's mode.
    reset() {
      drainLpuart(bus, lpuart);
      return resetSystem(bus);
    },
    prepareJump() {
      commands?.close?.();
      clock.stop();
      drainLpuart(bus, lpuart);
      const steps = new Sequence();
      stopCaches(steps, sizes);
      bus.run(steps.build());
    },
  };
}
