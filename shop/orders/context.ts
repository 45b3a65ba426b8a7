import type { SigningKey } from "../../chain/keys.ts";
import type { ContractReader } from "../../chain/reader.ts";
import type { Prices } from "../../core/pricing/prices.ts";
import type { Database } from "../../database/connection.ts";
import type { Logger } from "../../sdk/host/log.ts";
import type { Processor } from "./processor.ts";
import type { Sponsor } from "./sponsor.ts";

/** What the orders of one server token are made with. */
export interface OrdersContext {
  db: Database;
  reader: ContractReader;
  network: string;
  serverId: string;
  sponsor: Sponsor;
  /** Null where only free plans can be ordered. */
  processor: Processor | null;
  prices(): Prices | null;
  /** The private half of an `issue` key, if it is at hand. */
  keyFor(publicKey: string): SigningKey | undefined;
  logger: Logger;
}
