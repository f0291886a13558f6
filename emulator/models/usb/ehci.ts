// The ChipIdea controller as a host: its port, its schedules, its interrupt and its first timer.
import { type Chip, ModelError, type Peripheral } from "../../chip-model.js";
import { registerBlock } from "../../registers.js";
import { ehciQueues, SPEED_CODES } from "./ehci-queues.js";
import { refusing } from "./phy.js";
import { HostPort, type Socket } from "./port.js";
import type { UsbSupply } from "./supplies.js";

const USBCMD = { RS: 0x1, RST: 0x2, PSE: 0x10, ASE: 0x20, IAA: 0x40, FS_2: 0x8000 };
const USBSTS = { PCI: 0x4, AAI: 0x20, HCH: 0x1000, PS: 0x4000, AS: 0x8000, TI0: 0x1000000 };
const GPTIMER = { REPEAT: 0x1000000, RST: 0x40000000, RUN: 0x80000000 };
const PORTSC1 = { CHANGES: 0x2a, PSPD_SHIFT: 26 };
const USBMODE_HOST = 3;

const PORT_RESET_MS = 55;
/** For a reset, a halt, or a change of a schedule's status. */
const MICROFRAME_MS = 0.125;

export function ehci(chip: Chip, address: number, irq: number, supply: UsbSupply, socket: Socket): Peripheral {
  const port = new HostPort(chip, supply, socket, PORT_RESET_MS);
  const queues = ehciQueues(chip.memory, port, raise);
  let [command, previousCommand, followsAt] = [0, 0, 0];
  let portChanges = 0;
  let lastFrame = 0;
  let isWorking = false;

  /** The command as far as the controller has carried it out. */
  const effective = (): number => (chip.now() < followsAt ? previousCommand : command & ~USBCMD.RST);
  const runs = (schedule: number): boolean => (~effective() & (USBCMD.RS | schedule)) === 0;
  const isHost = (): boolean => (block.get("USBMODE") & 3) === USBMODE_HOST;

  function raise(events: number): void {
    block.set("USBSTS", block.get("USBSTS") | events);
    chip.setInterrupt(irq, (block.get("USBSTS") & block.get("USBINTR")) !== 0);
  }

  function runFrames(): void {
    const length = 1024 >> (((command >> 2) & 3) | (command & USBCMD.FS_2 ? 4 : 0));
    const now = Math.floor(chip.now());
    for (let frame = Math.max(lastFrame, now - length) + 1; frame <= now && runs(USBCMD.PSE); frame++) {
      queues.runFrame(block.get("PERIODICLISTBASE") + 4 * (frame % length));
    }
    lastFrame = now;
  }

  const ticker = chip.timer(work);
  function work(): void {
    // A transfer takes time, in which the ticker may expire.
    if (isWorking) return;
    isWorking = true;
    try {
      port.update();
      if (port.status & PORTSC1.CHANGES & ~portChanges) raise(USBSTS.PCI);
      portChanges = port.status & PORTSC1.CHANGES;
      runFrames();
      if (!runs(USBCMD.ASE)) queues.forget();
      const isBusy = runs(USBCMD.ASE) && queues.runRing(block.get("ASYNCLISTADDR"));
      if (block.get("USBINTR")) ticker.start(isBusy ? MICROFRAME_MS : 1);
    } finally {
      isWorking = false;
    }
  }

  const startTimer = (): void => timer.start((block.get("GPTIMER0LD") + 1) / 1000);
  const timer = chip.timer(() => {
    if (block.get("GPTIMER0CTRL") & GPTIMER.REPEAT) startTimer();
    raise(USBSTS.TI0);
  });

  function giveCommand(value: number): void {
    const before = effective();
    if (value & USBCMD.RS && !isHost())
      throw new ModelError("the USB controller is started in no role, or in the device role, which is not connected");
    if ((value ^ command) & (before ^ command) & (USBCMD.ASE | USBCMD.PSE)) {
      throw new ModelError("the schedule is switched before its status has followed");
    }
    if (value & USBCMD.RST) {
      if (before & USBCMD.RS) throw new ModelError("the USB controller is reset while it runs");
      port.reset();
      timer.stop();
      for (const name of ["USBMODE", "USBINTR", "USBSTS"]) block.set(name, 0);
    }
    if (value & USBCMD.IAA) queues.forget();
    raise(value & USBCMD.IAA ? USBSTS.AAI : 0);
    [command, previousCommand, followsAt] = [value, before | (value & USBCMD.RST), chip.now() + MICROFRAME_MS];
  }

  const { guard } = refusing("USB", () => supply.problem("host"));
  const block = registerBlock<string>(
    "USB",
    address,
    {
      // One port, whose power it switches; a frame list of any length; eight endpoints as a device.
      HCSPARAMS: { offset: 0x104, reset: 0x10011, writable: 0 },
      HCCPARAMS: { offset: 0x108, reset: 0x6, writable: 0 },
      DCCPARAMS: { offset: 0x124, reset: 0x188, writable: 0 },
      GPTIMER0LD: { offset: 0x80, writable: 0xffffff },
      GPTIMER0CTRL: {
        offset: 0x84,
        writable: GPTIMER.RUN | GPTIMER.REPEAT,
        write: (value) => (value & GPTIMER.RUN ? startTimer() : timer.stop()),
      },
      USBCMD: {
        offset: 0x140,
        writable: ~(USBCMD.RST | USBCMD.IAA),
        read: (stored) => stored | (effective() & USBCMD.RST),
        write: giveCommand,
      },
      USBSTS: {
        offset: 0x144,
        clearedByOne: -1,
        read: (stored) =>
          stored |
          (isHost() && !runs(0) ? USBSTS.HCH : 0) |
          (effective() & USBCMD.PSE ? USBSTS.PS : 0) |
          (effective() & USBCMD.ASE ? USBSTS.AS : 0),
        write: () => raise(0),
      },
      USBINTR: {
        offset: 0x148,
        write() {
          raise(0);
          work();
        },
      },
      FRINDEX: {
        offset: 0x14c,
        read() {
          // Whoever looks is waiting, so the microframe passes at once.
          chip.spend(MICROFRAME_MS);
          return runs(0) ? Math.floor(chip.now() / MICROFRAME_MS) % 0x4000 : 0;
        },
      },
      PERIODICLISTBASE: { offset: 0x154, writable: ~0xfff },
      ASYNCLISTADDR: {
        offset: 0x158,
        writable: ~0x1f,
        write() {
          if (effective() & USBCMD.ASE) throw new ModelError("ASYNCLISTADDR is set in a running schedule");
        },
      },
      PORTSC1: {
        offset: 0x184,
        read: () => port.status | ((port.speed ? SPEED_CODES[port.speed] : 3) << PORTSC1.PSPD_SHIFT),
        write(value) {
          port.write(value);
          portChanges &= port.status;
        },
      },
      USBMODE: {
        offset: 0x1a8,
        write(value, previous) {
          if ((previous & 3 && (value ^ previous) & 3) || effective() & USBCMD.RST) {
            throw new ModelError("USBMODE takes one role, once a reset has ended");
          }
        },
      },
    },
    {
      guard(): void {
        guard();
        work();
      },
    },
  );
  return block;
}
