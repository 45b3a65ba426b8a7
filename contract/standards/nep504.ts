// Class and contract metadata, in the manner of a proposal that was never merged: https://github.com/near/NEPs/pull/504

import { oneOf } from "../../core/shape.ts";
import type { ClassMetadata } from "../../core/token/collection.ts";
import { checkClassMetadata, checkContractMetadata } from "../../core/token/reference.ts";
import { TOKEN_CLASSES } from "../../core/token/token.ts";
import { eventLog } from "../../core/wire/events.ts";
import { requireAdmin } from "../rodit/admin.ts";
import { commitCollection, logNep171 } from "../runtime/changes.ts";
import type { Args, Call } from "../runtime/methods.ts";
import { takePayment } from "../runtime/payments.ts";
import { type CollectionRecord, collectionBytes, readCollection } from "../state/collection.ts";

const tokenClass = oneOf(TOKEN_CLASSES);

function update(call: Call, record: CollectionRecord, event: string, data: object): void {
  takePayment(call, record, collectionBytes(record.collection));
  env.log_text(eventLog("nep504", "1.0.0", event, data));
  commitCollection(call.head, record);
}

export function setClassMetadata(args: Args, call: Call): void {
  const record = requireAdmin(call);
  const name = tokenClass(args.class, "class");
  record.collection.classes[name] = checkClassMetadata(args.metadata);
  update(call, record, "class", { classes: [name] });
}

export function setContractMetadata(args: Args, call: Call): void {
  const record = requireAdmin(call);
  record.collection.metadata = checkContractMetadata(args.metadata);
  logNep171("contract_metadata_update", {});
  update(call, record, "contract", {});
}

export function classMetadata(args: Args): ClassMetadata {
  return readCollection().collection.classes[tokenClass(args.class, "class")];
}
