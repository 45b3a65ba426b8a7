import { isUtf8 } from "node:buffer";
import { base58 } from "@scure/base";
import { CURVES, readU128, sha256, verifyEd25519 } from "../protocol/bytes.ts";
import { type AccessKey, type Action, isAccountId, type Transaction } from "../protocol/near.ts";

export interface SignedTransaction {
  transaction: Transaction;
  blockHash: string;
  size: number;
  hasValidSignature: boolean;
}

export class UndecodableTransaction extends Error {}

/** Reads a signed transaction's Borsh. The signature covers the bytes as sent, so they are never encoded again. */
export function decodeTransaction(bytes: Buffer): SignedTransaction {
  const reader = new Reader(bytes);
  const signer_id = reader.accountId();
  const key = reader.curvePoint("keyBytes");
  const nonce = reader.u64();
  const receiver_id = reader.accountId();
  const blockHash = base58.encode(reader.take(32));
  const actions = reader.list(() => readAction(reader));
  const digest = sha256(bytes.subarray(0, reader.position));
  const signature = reader.curvePoint("signatureBytes");
  if (reader.position !== bytes.length) throw new UndecodableTransaction("Not all bytes read");
  if (key.curve !== "ed25519") throw new UndecodableTransaction("The devnet checks only ed25519 signatures");
  const hash = base58.encode(digest);
  return {
    transaction: {
      signer_id,
      public_key: key.text,
      nonce,
      receiver_id,
      actions,
      priority_fee: 0,
      signature: signature.text,
      hash,
    },
    blockHash,
    size: bytes.length,
    hasValidSignature: signature.curve === key.curve && verifyEd25519(signature.bytes, digest, key.bytes),
  };
}

function readAction(reader: Reader): Action {
  const tag = reader.u8();
  switch (tag) {
    case 0:
      return "CreateAccount";
    case 1:
      return { DeployContract: { code: reader.base64() } };
    case 2:
      return {
        FunctionCall: { method_name: reader.text(), args: reader.base64(), gas: reader.u64(), deposit: reader.u128() },
      };
    case 3:
      return { Transfer: { deposit: reader.u128() } };
    case 5:
      return { AddKey: { public_key: reader.curvePoint("keyBytes").text, access_key: readAccessKey(reader) } };
    case 6:
      return { DeleteKey: { public_key: reader.curvePoint("keyBytes").text } };
    case 7:
      return { DeleteAccount: { beneficiary_id: reader.accountId() } };
    default:
      throw new UndecodableTransaction(
        `Action ${tag} is unknown to the devnet, which has no staking, delegate actions or global contracts`,
      );
  }
}

function readAccessKey(reader: Reader): AccessKey {
  const nonce = reader.u64();
  if (reader.flag()) return { nonce, permission: "FullAccess" };
  const allowance = reader.flag() ? reader.u128() : null;
  const receiver_id = reader.text();
  const method_names = reader.list(() => reader.text());
  return { nonce, permission: { FunctionCall: { allowance, receiver_id, method_names } } };
}

class Reader {
  position = 0;

  constructor(private readonly bytes: Buffer) {}

  take(length: number): Buffer {
    if (this.position + length > this.bytes.length) throw new UndecodableTransaction("Unexpected length of input");
    this.position += length;
    return this.bytes.subarray(this.position - length, this.position);
  }

  u8(): number {
    return this.take(1).readUInt8();
  }

  flag(): boolean {
    const byte = this.u8();
    if (byte > 1) throw new UndecodableTransaction(`Unexpected variant tag: ${byte}`);
    return byte === 1;
  }

  u32(): number {
    return this.take(4).readUInt32LE();
  }

  /** Exact below 2^53. Any larger nonce or gas is refused anyway. */
  u64(): number {
    return Number(this.take(8).readBigUInt64LE());
  }

  u128(): string {
    return String(readU128(this.take(16)));
  }

  base64(): string {
    return this.take(this.u32()).toString("base64");
  }

  text(): string {
    const bytes = this.take(this.u32());
    if (!isUtf8(bytes)) throw new UndecodableTransaction("A string is not UTF-8");
    return bytes.toString();
  }

  accountId(): string {
    const id = this.text();
    if (!isAccountId(id)) throw new UndecodableTransaction(`Invalid account id ${JSON.stringify(id.slice(0, 80))}`);
    return id;
  }

  curvePoint(size: "keyBytes" | "signatureBytes"): { curve: string; bytes: Buffer; text: string } {
    const curve = CURVES[this.flag() ? 1 : 0];
    const bytes = this.take(curve[size]);
    return { curve: curve.name, bytes, text: `${curve.name}:${base58.encode(bytes)}` };
  }

  list<T>(readItem: () => T): T[] {
    const items: T[] = [];
    for (let left = this.u32(); left > 0; left--) items.push(readItem());
    return items;
  }
}
