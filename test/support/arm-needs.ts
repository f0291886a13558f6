import { tool } from "./needs.js";
import { unicorn } from "./unicorn.js";

/** For `describeWith`: what building ARM firmware takes, and what running it takes too. */
export const ARM_BUILD = [tool("arm-none-eabi-gcc")];
export const ARM_RUN = [...ARM_BUILD, unicorn()];
