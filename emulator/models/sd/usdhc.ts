// The uSDHC, as far as reading by ADMA2 goes. The names and numbers are those of NXP's headers.
import { type Chip, ModelError, type Peripheral } from "../../chip-model.js";
import { type BlockOptions, registerBlock } from "../../registers.js";
import type { Link } from "./card.js";
import { commandMs, DATA_MS, type Socket, type Wiring, wordOf } from "./socket.js";

const XFR_TYP = { CCCEN: 0x80000, CICEN: 0x100000, DPSEL: 0x200000 };
const PRES_STATE = { CIHB: 0x1, CDIHB: 0x2, SDSTB: 0x8, CINST: 0x10000 };
const PROT_CTRL = { DTW: 0x6, EMODE: 0x30, DMASEL: 0x300 };
const SYS_CTRL = { CLOCK: 0xfff0, RSTA: 0x1000000, RSTC: 0x2000000, RSTD: 0x4000000, INITA: 0x8000000 };
const INT = { CC: 0x1, TC: 0x2, DINT: 0x8, CTOE: 0x10000, CCE: 0x20000, DTOE: 0x100000, DCE: 0x200000 };
const INT_AC12E = 0x1000000;
const INT_DMAE = 0x10000000;
const MIX_CTRL = { DMAEN: 0x1, BCEN: 0x2, AC12EN: 0x4, DTDSEL: 0x10, MSBSEL: 0x20 };
const VEND_SPEC = { VSELECT: 0x2, FRC_SDCLK_ON: 0x100 };
const LITTLE_ENDIAN_ADMA2 = 0x220;
const ADMA2 = { VALID: 0x1, END: 0x2, ACTIVITY: 0x30, TRANSFER: 0x20 };
const RESPONSE_LENGTHS = [0, 136, 48, 48] as const;
const MAX_ROOT_HZ = 208e6;
/** The levels of CMD and of the data lines, in PRES_STATE. */
const LINES_HIGH = 0x0f800000;
const DAT0 = 0x01000000;
/** Blocks of up to 4 KiB, ADMA, high speed, and 3.3, 3.0 and 1.8 V. */
const CAPABILITIES = 0x07f30000;
const SETTLE_MS = 0.005;

export interface UsdhcWiring extends Wiring {
  readonly address: number;
  readonly irq: number;
  /** The level of the controller's own detect input, where that is connected. */
  isInserted?(): boolean;
}

export function usdhc(chip: Chip, socket: Socket, wiring: UsdhcWiring, options: BlockOptions): Peripheral {
  /** CIHB and CDIHB. After an error they stay set until the line is reset. */
  let inhibits = 0;
  let stableAt = 0;
  let pulse = { bits: 0, until: 0 };
  let onCommandEnd = (): void => {};
  let onDataEnd = (): void => {};
  const commandTimer = chip.timer(() => onCommandEnd());
  const dataTimer = chip.timer(() => onDataEnd());

  const signal = (): void =>
    chip.setInterrupt(wiring.irq, (block.get("INT_STATUS") & block.get("INT_SIGNAL_EN")) !== 0);
  function raise(events: number): void {
    block.set("INT_STATUS", block.get("INT_STATUS") | (events & block.get("INT_STATUS_EN")));
    signal();
  }
  const pendingPulse = (): number => (chip.now() < pulse.until ? pulse.bits : 0);

  function link(): Link {
    const control = block.get("SYS_CTRL");
    const prescaler = 2 * ((control >> 8) & 0xff) || 1;
    if (prescaler & (prescaler - 1)) throw new ModelError("uSDHC's SDCLKFS has more than one bit set");
    if (wiring.rootHz() > MAX_ROOT_HZ) throw new ModelError(`uSDHC cannot run at ${wiring.rootHz()} Hz`);
    if (chip.now() < stableAt) throw new ModelError("uSDHC is used before its clock is stable");
    if (block.get("VEND_SPEC") & VEND_SPEC.VSELECT) throw new ModelError("uSDHC signals at 1.8 V to a card at 3.3 V");
    wiring.checkPads();
    return {
      hz: wiring.rootHz() / prescaler / (((control >> 4) & 0xf) + 1),
      lines: [1, 4, 8, 0][(block.get("PROT_CTRL") & PROT_CTRL.DTW) >> 1],
      isClockSteady: (block.get("VEND_SPEC") & VEND_SPEC.FRC_SDCLK_ON) !== 0,
    };
  }

  function control(value: number, previous: number): void {
    if ((value ^ previous) & SYS_CTRL.CLOCK) {
      if (block.get("VEND_SPEC") & VEND_SPEC.FRC_SDCLK_ON)
        throw new ModelError("uSDHC's clock changes while forced on");
      stableAt = chip.now() + SETTLE_MS;
    }
    if (value & (SYS_CTRL.RSTA | SYS_CTRL.RSTC)) {
      commandTimer.stop();
      inhibits &= ~PRES_STATE.CIHB;
    }
    if (value & (SYS_CTRL.RSTA | SYS_CTRL.RSTD)) {
      dataTimer.stop();
      inhibits &= ~PRES_STATE.CDIHB;
    }
    // INT_STATUS_EN stays: NXP's driver sets it once, before its last reset.
    if (value & SYS_CTRL.RSTA) block.set("INT_STATUS", 0);
    const ms = value & SYS_CTRL.INITA ? 80e3 / link().hz : SETTLE_MS;
    if (value & SYS_CTRL.INITA) socket.card?.wake();
    // A write of zeros does not end what is under way.
    if (value & 0xf000000) pulse = { bits: value & 0xf000000, until: chip.now() + ms };
  }

  function start(type: number): void {
    const hasData = (type & XFR_TYP.DPSEL) !== 0;
    // The manual allows a command during INITA: it goes out after the 80 cycles.
    const delayMs = pendingPulse() ? pulse.until - chip.now() : 0;
    if (inhibits || pendingPulse() & ~SYS_CTRL.INITA)
      throw new ModelError("uSDHC gets a command while it is busy, or not reset after an error");
    const index = (type >> 24) & 0x3f;
    const length = RESPONSE_LENGTHS[(type >> 16) & 3];
    const bus = link();
    const answer = socket.exchange(index, block.get("CMD_ARG"), bus, { length, checksCrc: !!(type & XFR_TYP.CCCEN) });
    if (type & XFR_TYP.CICEN && (answer?.format === "R2" || answer?.format === "R3")) {
      throw new ModelError(`uSDHC checks the index of an ${answer.format}, which has none`);
    }
    const error = answer ? answer.isDamaged && INT.CCE : length > 0 && INT.CTOE;
    inhibits = PRES_STATE.CIHB | (hasData ? PRES_STATE.CDIHB : 0);
    if (hasData && !error) receive(bus);
    onCommandEnd = () => {
      raise(error || INT.CC);
      if (error) return;
      inhibits &= ~PRES_STATE.CIHB;
      const bits = (answer?.bits ?? 0n) >> (length === 136 ? 8n : 0n);
      for (let word = 0; word < (length === 136 ? 4 : 1); word++) block.set("CMD_RSP", wordOf(bits, word), word);
    };
    commandTimer.start(delayMs + commandMs(bus));
  }

  function receive(bus: Link): void {
    const mix = block.get("MIX_CTRL");
    const isMultiple = (mix & MIX_CTRL.MSBSEL) !== 0;
    const needed = MIX_CTRL.DMAEN | MIX_CTRL.DTDSEL | (isMultiple ? MIX_CTRL.BCEN : 0);
    const mode = block.get("PROT_CTRL") & (PROT_CTRL.EMODE | PROT_CTRL.DMASEL);
    if ((mix & needed) !== needed || mode !== LITTLE_ENDIAN_ADMA2) {
      throw new ModelError("uSDHC is set up for other than a little-endian ADMA2 read of counted blocks");
    }
    const data = socket.card?.send(isMultiple ? block.get("BLK_ATT") >>> 16 : 1, block.get("BLK_ATT") & 0x1fff, bus);
    onDataEnd = () => {
      if (!(data instanceof Uint8Array)) return raise(data ? INT.DCE : INT.DTOE);
      if (!scatter(data)) return raise(INT_DMAE);
      if (isMultiple && mix & MIX_CTRL.AC12EN && !socket.card?.command(12, 0, bus)) return raise(INT_AC12E);
      inhibits &= ~PRES_STATE.CDIHB;
      return raise(INT.TC | INT.DINT);
    };
    dataTimer.start(commandMs(bus) + DATA_MS);
  }

  /** False if the descriptors do not add up to the data. */
  function scatter(data: Uint8Array): boolean {
    for (let done = 0; ; ) {
      const at = block.get("ADMA_SYS_ADDR");
      const [head, address] = [at, at + 4].map((word) => chip.memory.read(word, 4));
      const length = head >>> 16;
      const isTransfer = (head & (ADMA2.VALID | ADMA2.ACTIVITY)) === (ADMA2.VALID | ADMA2.TRANSFER);
      if (!isTransfer || length === 0 || (address | length) % 4 !== 0 || done + length > data.length) return false;
      chip.memory.writeBlock(address, data.subarray(done, done + length));
      block.set("ADMA_SYS_ADDR", at + 8);
      done += length;
      if (head & ADMA2.END) return done === data.length;
    }
  }

  function presentState(): number {
    const busy = socket.card?.isBusy ? PRES_STATE.CDIHB : 0;
    const stable = chip.now() < stableAt ? 0 : PRES_STATE.SDSTB;
    return (
      (LINES_HIGH & ~(socket.card?.isBusy ? DAT0 : 0)) |
      inhibits |
      busy |
      stable |
      (wiring.isInserted?.() ? PRES_STATE.CINST : 0)
    );
  }

  const registers = {
    DS_ADDR: { offset: 0x0 },
    BLK_ATT: { offset: 0x4 },
    CMD_ARG: { offset: 0x8 },
    CMD_XFR_TYP: { offset: 0xc, write: start },
    CMD_RSP: { offset: 0x10, count: 4, writable: 0 },
    PRES_STATE: { offset: 0x24, read: presentState },
    PROT_CTRL: { offset: 0x28, reset: 0x8800020 },
    SYS_CTRL: {
      offset: 0x2c,
      reset: 0x80800f,
      writable: 0xffffff,
      write: control,
      read: (stored: number) => stored | pendingPulse(),
    },
    INT_STATUS: { offset: 0x30, clearedByOne: -1, write: signal },
    INT_STATUS_EN: { offset: 0x34 },
    INT_SIGNAL_EN: { offset: 0x38, write: signal },
    AUTOCMD12_ERR_STATUS: { offset: 0x3c, writable: 0 },
    HOST_CTRL_CAP: { offset: 0x40, reset: CAPABILITIES, writable: 0 },
    WTMK_LVL: { offset: 0x44, reset: 0x08100810 },
    MIX_CTRL: { offset: 0x48, reset: 0x80000000 },
    ADMA_SYS_ADDR: { offset: 0x58, writable: ~3 },
    VEND_SPEC: { offset: 0xc0, reset: 0x20007809 },
    MMC_BOOT: { offset: 0xc4 },
    VEND_SPEC2: { offset: 0xc8 },
    TUNING_CTRL: { offset: 0xcc },
  };
  const block = registerBlock("USDHC", wiring.address, registers, options);
  return block;
}
