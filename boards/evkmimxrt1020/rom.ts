import { habRom } from "../../hal/nxp/imxrt/hab.js";
import { RT1020_ROM } from "../boot-roms.js";

export const attach = habRom(RT1020_ROM);
