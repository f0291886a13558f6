// Ethernet with DHCP, DNS, and the date, without which no certificate can be checked.
import UDP from "embedded:io/socket/udp";
import Resolver from "embedded:network/dns/resolver/udp";
import NTP from "embedded:network/ntp/client";
import config from "mc/config";
import Time from "time";
import type { Link } from "../../../hal/moddable/network/link.js";

/** 2025. Zephyr's calendar starts in 1970. */
const EARLIEST_DATE = 1_735_689_600_000;
const NTP_RETRY_MS = 30_000;

const startDhcp: () => void = native("xsboot_startDhcp");
const hasAddress: () => boolean = native("xsboot_hasAddress");
const nameServers: () => string[] = native("xsboot_nameServers");
const fillRandom: Link["fillRandom"] = native("xsboot_fillRandom");

export default function openLink(): Link {
  const dns = () => ({ io: Resolver, servers: nameServers(), socket: { io: UDP } });
  let ntp: NTP | undefined;
  let askedAt = 0;

  function askForDate(): void {
    if (ntp && Time.delta(askedAt) < NTP_RETRY_MS) return;
    askedAt = Time.ticks;
    ntp?.close();
    ntp = new NTP({ servers: [config.sntp], socket: { io: UDP }, dns: dns() });
    ntp.getTime((error: unknown, time?: number) => {
      if (!error && time) Time.set(time / 1000);
      ntp?.close();
    });
  }

  startDhcp();
  return {
    isUp() {
      if (!hasAddress() || nameServers().length === 0) return false;
      if (Date.now() >= EARLIEST_DATE) return true;
      askForDate();
      return false;
    },
    resolve(host, done) {
      const finish = (_host: string, address?: string): null => {
        done(address);
        return null;
      };
      new Resolver(dns()).resolve({ host, onResolved: finish, onError: finish });
    },
    fillRandom,
  };
}
