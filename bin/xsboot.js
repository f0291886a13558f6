#!/usr/bin/env node
import { register } from "tsx/esm/api";

// The TypeScript runs as it stands. The user's own tsconfig.json must not change how it compiles.
register({ tsconfig: false });
const { main } = await import("../tools/cli/main.ts");
process.exitCode = await main(process.argv.slice(2));
