import { skbootRom } from "../../hal/nxp/m33/skboot.js";
import { RT500_ROM } from "../boot-roms.js";

export const attach = skbootRom(RT500_ROM);
