export { blockchainService } from "./blockchain.ts";
export { RoditClient } from "./client.ts";
export { config } from "./config.ts";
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
export { logger } from "./logger.ts";
export { loggingmw, ratelimitmw } from "./middleware.ts";
export { roditManager, stateManager } from "./own-config.ts";
export { performanceService } from "./performance.ts";
export {
  configureStorageFromConfig,
  createExpressSessionMiddleware,
  setExpressSessionStore,
} from "./sessions/express-session.ts";
export { SessionManager, sessionManager } from "./sessions/manager.ts";
export { InMemorySessionStorage } from "./sessions/storage.ts";
export { utils } from "./utils.ts";
export { VersionManager, versioningMiddleware, versionManager } from "./versioning.ts";
export { webhookHandler } from "./webhook-handler.ts";
