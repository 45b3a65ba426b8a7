export { config } from "../config/config.ts";
export { roditManager, stateManager } from "../identity/own-config.ts";
export { logger } from "../logging/logger.ts";
export { performanceService } from "../logging/performance.ts";
export { loggingmw, ratelimitmw } from "../middleware/requests.ts";
export { VersionManager, versioningMiddleware, versionManager } from "../middleware/versioning.ts";
export {
  configureStorageFromConfig,
  createExpressSessionMiddleware,
  setExpressSessionStore,
} from "../sessions/express-session.ts";
export { SessionManager, sessionManager } from "../sessions/manager.ts";
export { InMemorySessionStorage } from "../sessions/storage.ts";
export { blockchainService } from "./blockchain.ts";
export { RoditClient } from "./client.ts";
export {
  authenticate_apicall,
  generate_jwt_token,
  login_client,
  login_client_withnep413,
  login_portal,
  login_server,
  logout_client,
  logout_server,
  validate_jwt_token_be,
  validatepermissions,
} from "./functions.ts";
export { utils } from "./utils.ts";
export { webhookHandler } from "./webhook-handler.ts";
