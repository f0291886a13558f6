import { imxrtPorts } from "../imxrt/ports.js";
import { RT10XX, setGate } from "../imxrt/rt10xx.js";
import { runChecked, Sequence } from "../sequence.js";
import type { EthernetWiring } from "../wiring.js";
import type { EthernetPort } from "./enet.js";
import { gatherEntropy } from "./trng.js";

const ENET = 0x402d8000;
const TRNG = 0x400cc000;
const PLL_ENET = 0x400d80e0;
const GPR1 = 0x400ac004;
const [CFG0, CFG1, MAC0, MAC1] = [0x401f4410, 0x401f4420, 0x401f4620, 0x401f4630];
const [ENET_GATE, OCOTP_GATE, TRNG_GATE] = [0x15, 0x26, 0x66];

const DIVIDER = 0x3;
const TO_50_MHZ = 0x1;
const POWER_DOWN = 0x1000;
const ENABLE = 0x2000;
const BYPASS = 0x10000;
const LOCK = 0x80000000;
const CLOCK_FROM_PAD = 1 << 13;
const CLOCK_TO_PAD = 1 << 17;

export function rt10xxEthernet(wiring: EthernetWiring): EthernetPort {
  return {
    base: ENET,
    wiring,
    ports: imxrtPorts(RT10XX),
    *startClocks(bus) {
      // The RT1020's core may run from another output of this PLL, so the rest stays as it is.
      const power = new Sequence().modify(PLL_ENET, DIVIDER | POWER_DOWN, TO_50_MHZ | ENABLE);
      runChecked(bus, power.build(), "starting Ethernet's PLL");
      yield 1;
      const steps = new Sequence().poll(PLL_ENET, LOCK, LOCK).modify(PLL_ENET, BYPASS, 0);
      setGate(steps.modify(GPR1, CLOCK_FROM_PAD, CLOCK_TO_PAD), ENET_GATE, true);
      runChecked(bus, steps.build(), "locking Ethernet's PLL");
    },
    identify(bus) {
      bus.run(setGate(new Sequence(), OCOTP_GATE, true).build());
      return { fused: [bus.read32(MAC1), bus.read32(MAC0)], id: [bus.read32(CFG0), bus.read32(CFG1)] };
    },
    gatherEntropy(bus, into) {
      bus.run(setGate(new Sequence(), TRNG_GATE, true).build());
      return gatherEntropy(bus, TRNG, into);
    },
  };
}
