#!/usr/bin/env node
import { loadCommand } from "./load-command.js";

const { main } = await loadCommand();
process.exitCode = await main(process.argv.slice(2));
