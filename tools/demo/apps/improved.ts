import { demoApplication } from "../../../sfw/demo.js";

export default demoApplication("Hello new world");
