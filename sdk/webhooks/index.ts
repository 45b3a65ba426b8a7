export {
  type Delivery,
  type DeliveryErrorCode,
  type DeliveryOptions,
  deliverWebhook,
  webhookTarget,
} from "./deliver.ts";
export { webhookMiddleware } from "./middleware.ts";
export {
  createWebhookReceiver,
  type Received,
  type ReceiverOptions,
  type WebhookEvent,
  type WebhookReceiver,
  type WebhookRefusal,
  type WebhookRequest,
} from "./receiver.ts";
export { createWebhookSender, type SenderOptions, type SendResult, type WebhookSender } from "./sender.ts";
export { signWebhook, standardPublicKey, type WebhookMessage, type WebhookSigner } from "./signature.ts";
