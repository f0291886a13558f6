// Bundles an entry point with the modules that engine/linked.d.ts declares, and without the features that are off.
import type { BuildOptions, Plugin } from "esbuild";
import type { CloudVendor } from "../../common/cloud-access.js";
import type { Product } from "../../engine/product.js";
import type { DriveKind } from "../../hal/drive.js";
import { packagePath } from "../../hal/node/files.js";
import { bundle, specifier } from "./bundle.js";

export interface Entry {
  /** In the package. */
  readonly file: string;
  readonly product: Partial<Product>;
  /** By label. The statements of one that is false are dropped. */
  readonly features: Readonly<Record<string, boolean | undefined>>;
  readonly chip?: string;
  readonly boardFile?: string;
  /** The source of "xsboot:runtime". */
  readonly runtime?: string;
}

export interface Sources {
  readonly drives: readonly DriveKind[];
  readonly clouds?: readonly CloudVendor[];
  readonly packages?: boolean;
  readonly decrypts?: boolean;
}

export function sourceFeatures({ drives, clouds = [], packages, decrypts }: Sources): Entry["features"] {
  const [UDISK, SD] = [drives.includes("udisk"), drives.includes("sd")];
  return {
    ETHERNET: false,
    UDISK,
    SD,
    DISKS: UDISK || SD,
    AWS: clouds.includes("aws"),
    ALIYUN: clouds.includes("aliyun"),
    PACKAGES: packages,
    DECRYPTION: decrypts,
  };
}

/** The text of an expression whose value is the file's default export. */
export async function bundleEntry(entry: Entry, options: BuildOptions = {}): Promise<string> {
  const dropLabels = Object.entries(entry.features).flatMap(([label, isOn]) => (isOn ? [] : label));
  const source = `import main from ${specifier(packagePath(entry.file))}; XSBOOT_RESULT = main;`;
  const code = await bundle(source, { ...options, dropLabels, plugins: [linkedModules(entry)] });
  return `(()=>{let XSBOOT_RESULT;${code};return XSBOOT_RESULT})()`;
}

function linkedModules({ product, chip, boardFile, runtime }: Entry): Plugin {
  return {
    name: "linked",
    setup(build) {
      build.onResolve({ filter: /^xsboot:(chip|board|product|runtime)$/ }, ({ path }) => {
        if (path === "xsboot:chip") return { path: packagePath(`hal/nxp/chips/${chip}.ts`) };
        return path === "xsboot:board" && boardFile ? { path: boardFile } : { path, namespace: "linked" };
      });
      build.onLoad({ filter: /./, namespace: "linked" }, ({ path }) => {
        if (path === "xsboot:runtime") return { contents: runtime, resolveDir: packagePath("") };
        return path === "xsboot:board"
          ? { contents: "export {};" }
          : { contents: JSON.stringify(product), loader: "json" };
      });
    },
  };
}
