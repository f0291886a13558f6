import { skbootRom } from "../../hal/nxp/m33/skboot.js";
import { LPC55S69_ROM } from "../boot-roms.js";

export const attach = skbootRom(LPC55S69_ROM);
