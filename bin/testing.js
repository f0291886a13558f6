// "xsboot/testing". Test runners do not compile the TypeScript of installed packages, so this does.
import { register } from "tsx/esm/api";

const loader = register({ namespace: "xsboot", tsconfig: false });
export const { createVirtualBoard } = await loader.import("../tools/testing/index.ts", import.meta.url);
