import { forWorkers } from "rodit-verifier/workers";
import { apiOn, OPTIONS } from "./api.mjs";

export { RoditStore } from "rodit-verifier/workers";

export default forWorkers(apiOn, OPTIONS);
