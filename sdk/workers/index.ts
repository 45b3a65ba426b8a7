export { RoditStore } from "./store.ts";
export { forWorkers, type WorkerHandler, type WorkersOptions } from "./worker.ts";
