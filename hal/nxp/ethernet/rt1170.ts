// The RT1170's 10/100 port. Only SYS_PLL1 divides to 50 MHz, and that is set through the analog interface.
import type { Task } from "../../task.js";
import type { Bus } from "../bus.js";
import { imxrtPorts } from "../imxrt/ports.js";
import { openGate, RT1170 } from "../imxrt/rt1170.js";
import { runChecked, Sequence } from "../sequence.js";
import type { EthernetWiring } from "../wiring.js";
import type { EthernetPort } from "./enet.js";
import { gatherEntropy } from "./trng.js";

const ENET = 0x40424000;
const CAAM_TRNG = 0x40440600;
const UNIQUE_ID = [0x40cac900, 0x40cac910];
const [OCOTP_LPCG, CAAM_LPCG, ENET_LPCG] = [37, 40, 112];
const ENET1_ROOT = 0x40cc0000 + 51 * 0x80;
/** Half of SYS_PLL1, divided by 10. */
const AT_50_MHZ = (4 << 8) | 9;
const GPR4 = 0x400e4010;
const CLOCK_TO_PAD = 0x2;

const SYS_PLL1_CTRL = 0x40c842c0;
const PMU_LDO_PLL = 0x40c84500;
const PMU_REF_CTRL = 0x40c84570;
const [LDO_AI_CTRL, LDO_AI_WDATA, PLL_AI_CTRL, PLL_AI_WDATA] = [0x40c84820, 0x40c84830, 0x40c84850, 0x40c84860];
const [SOFTWARE_ENABLE, GATE, HALF, STABLE] = [0x2000, 0x4000, 0x2000000, 0x20000000];
const LDO_TOGGLE = 0x10000;
const LDO_AT_1_VOLT = 0x105;
const REFERENCE_BUFFER = 0x10;
const [AI_TOGGLE, AI_DONE, AI_ADDRESS_AND_READ] = [0x100, 0x200, 0x100ff];

// The PLL's own registers, and the bits of its first.
const [SET, CLEAR, NUMERATOR, DENOMINATOR] = [0x04, 0x08, 0x20, 0x30];
const [DIVIDER, HOLD_RING_OFF, POWER_UP, ENABLE, BYPASS, REGULATOR] = [0x7f, 0x2000, 0x4000, 0x8000, 0x10000, 0x400000];

function writePll(bus: Bus, register: number, value: number): void {
  const before = bus.read32(PLL_AI_CTRL);
  const steps = new Sequence()
    .modify(PLL_AI_CTRL, AI_ADDRESS_AND_READ, register)
    .write32(PLL_AI_WDATA, value)
    .modify(PLL_AI_CTRL, AI_TOGGLE, ~before & AI_TOGGLE)
    .poll(PLL_AI_CTRL, AI_DONE, ~before & AI_DONE);
  runChecked(bus, steps.build(), "setting Ethernet's PLL");
}

/** 1 GHz: the crystal times 41 and two thirds. */
function* startPll(bus: Bus): Task {
  bus.write32(LDO_AI_CTRL, 0);
  bus.write32(LDO_AI_WDATA, LDO_AT_1_VOLT);
  bus.write32(PMU_LDO_PLL, bus.read32(PMU_LDO_PLL) ^ LDO_TOGGLE);
  yield 2;
  bus.write32(PMU_REF_CTRL, bus.read32(PMU_REF_CTRL) | REFERENCE_BUFFER);
  writePll(bus, SET, BYPASS);
  bus.write32(SYS_PLL1_CTRL, bus.read32(SYS_PLL1_CTRL) | SOFTWARE_ENABLE);
  writePll(bus, DENOMINATOR, 0x0fffffff);
  writePll(bus, NUMERATOR, 0x0aaaaaaa);
  writePll(bus, CLEAR, DIVIDER);
  writePll(bus, SET, 41 | REGULATOR);
  yield 2;
  writePll(bus, SET, POWER_UP | HOLD_RING_OFF);
  yield 2;
  writePll(bus, CLEAR, HOLD_RING_OFF);
  yield 2;
  runChecked(bus, new Sequence().poll(SYS_PLL1_CTRL, STABLE, STABLE).build(), "locking Ethernet's PLL");
  writePll(bus, SET, ENABLE);
  bus.write32(SYS_PLL1_CTRL, (bus.read32(SYS_PLL1_CTRL) & ~GATE) | HALF);
  writePll(bus, CLEAR, BYPASS);
}

function open(bus: Bus, gate: number): void {
  const steps = new Sequence();
  openGate(steps, gate);
  runChecked(bus, steps.build(), "opening a clock gate");
}

export function rt1170Ethernet(wiring: EthernetWiring): EthernetPort {
  return {
    base: ENET,
    wiring,
    ports: imxrtPorts(RT1170),
    *startClocks(bus) {
      yield* startPll(bus);
      bus.write32(ENET1_ROOT, AT_50_MHZ);
      bus.write32(GPR4, bus.read32(GPR4) | CLOCK_TO_PAD);
      open(bus, ENET_LPCG);
    },
    identify(bus) {
      open(bus, OCOTP_LPCG);
      return { id: UNIQUE_ID.map((address) => bus.read32(address)) };
    },
    gatherEntropy(bus, into) {
      open(bus, CAAM_LPCG);
      return gatherEntropy(bus, CAAM_TRNG, into);
    },
  };
}
