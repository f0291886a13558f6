// Compiles lwIP, Mbed TLS and engine/network, for an SFW with a network.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../hal/node/files.js";
import { type ArmToolchain, PORT_FOLDER } from "./arm-toolchain.js";
import { LWIP, librarySources, MBED_TLS } from "./libraries.js";
import { headersIn } from "./sources.js";

const FOLDER = packagePath("engine/network");

const LWIP_FILES = [
  ..."init def dns inet_chksum ip mem memp netif pbuf stats tcp tcp_in tcp_out timeouts udp".split(" "),
  ..."dhcp etharp icmp ip4 ip4_addr".split(" ").map((name) => `ipv4/${name}`),
  "../netif/ethernet",
  "../apps/sntp/sntp",
];
const TLS_FILES = [
  ..."ssl_tls ssl_msg ssl_tls12_client ssl_client ssl_ciphersuites x509_crt x509 oid asn1parse asn1write".split(" "),
  ..."pk pk_ecc pk_wrap pkparse rsa rsa_alt_helpers ecp ecp_curves ecdh ecdsa bignum bignum_core".split(" "),
  ..."aes gcm cipher cipher_wrap ctr_drbg md md5 sha1 sha256 sha512 constant_time platform_util".split(" "),
];
/** Every byte of a download, or most of a handshake, goes through these. */
const HOT_FILES = ["aes", "gcm", "md5", "bignum_core", "inet_chksum"];

/** `poolSize` is lwipopts.h's MEM_SIZE, and at most 64,000. */
export async function compileNetwork(toolchain: ArmToolchain, poolSize: number): Promise<string[]> {
  const [lwip, tls] = await Promise.all([librarySources(LWIP), librarySources(MBED_TLS)]);
  const read = (name: string): Buffer => readFileSync(join(FOLDER, name));
  const lwipHeaders = [read("lwipopts.h"), read("arch/cc.h")];
  const lwipFlags = [`-I${FOLDER}`, `-I${join(lwip, "src/include")}`];
  const tlsFlags = [`-I${FOLDER}`, `-I${join(tls, "include")}`, '-DMBEDTLS_CONFIG_FILE="tls-config.h"'];
  const pool = `-DMEM_SIZE=${poolSize}`;
  const level = (name: string): string[] => ["-mcpu=cortex-m7", "-w", HOT_FILES.includes(name) ? "-O2" : "-Os"];
  const ownHeaders = [FOLDER, join(FOLDER, "arch"), PORT_FOLDER].flatMap(headersIn);
  const ownFlags = ["-mcpu=cortex-m7", "-Os", "-g", "-Wall", "-Werror=implicit-function-declaration", pool];
  return Promise.all([
    ...TLS_FILES.map((name) =>
      toolchain.compile(join(tls, `library/${name}.c`), [...level(name), ...tlsFlags], [read("tls-config.h")]),
    ),
    ...LWIP_FILES.map((name) => {
      const flags = [...level(name), ...lwipFlags, ...(name === "mem" ? [pool] : [])];
      return toolchain.compile(join(lwip, `src/core/${name}.c`), flags, lwipHeaders);
    }),
    ...readdirSync(FOLDER)
      .filter((name) => name.endsWith(".c"))
      .sort()
      .map((name) => toolchain.compile(join(FOLDER, name), [...ownFlags, ...lwipFlags, ...tlsFlags], ownHeaders)),
  ]);
}
