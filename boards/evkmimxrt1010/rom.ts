import { habRom } from "../../hal/nxp/imxrt/hab.js";
import { RT1010_ROM } from "../boot-roms.js";

export const attach = habRom(RT1010_ROM);
