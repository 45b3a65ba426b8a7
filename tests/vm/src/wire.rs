//! The JSON that the tool speaks, as in `devnet/protocol/recording.ts`: bytes are base64, large numbers are strings.

use std::path::PathBuf;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use near_primitives_core::types::{AccountId, Balance};
use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Bytes(pub Vec<u8>);

impl TryFrom<String> for Bytes {
    type Error = base64::DecodeError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        BASE64_STANDARD.decode(text).map(Self)
    }
}

impl From<Bytes> for String {
    fn from(bytes: Bytes) -> Self {
        BASE64_STANDARD.encode(bytes.0)
    }
}

#[derive(Deserialize)]
pub struct Request {
    /// Read once: the file must not change while the tool runs.
    pub wasm: PathBuf,
    pub method: String,
    pub context: Context,
    pub storage: Vec<(Bytes, Option<Bytes>)>,
}

#[derive(Deserialize)]
pub struct Context {
    pub current_account_id: AccountId,
    pub signer_account_id: AccountId,
    pub signer_account_pk: Bytes,
    pub predecessor_account_id: AccountId,
    pub input: Bytes,
    pub promise_results: Vec<Option<Bytes>>,
    pub block_height: u64,
    pub block_timestamp: String,
    pub epoch_height: u64,
    pub account_balance: Balance,
    pub account_locked_balance: Balance,
    pub storage_usage: u64,
    pub attached_deposit: Balance,
    pub prepaid_gas: String,
    pub random_seed: Bytes,
    pub is_view: bool,
}

/// After an abort, only `aborted`, `logs` and `cost` mean anything: a node would undo the rest.
#[derive(Serialize)]
pub struct Response {
    pub aborted: Option<String>,
    pub returned: Option<Returned>,
    pub logs: Vec<String>,
    /// All of the storage, after the call.
    pub storage: Vec<(Bytes, Bytes)>,
    pub storage_usage: u64,
    pub balance: Balance,
    pub promises: Vec<Promise>,
    pub cost: Cost,
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Returned {
    Value(Bytes),
    Promise(usize),
}

#[derive(Serialize)]
pub struct Promise {
    pub receiver_id: AccountId,
    pub depends_on: Vec<usize>,
    pub actions: Vec<Value>,
}

/// Gas stays far below 2^53, so it is sent as numbers.
#[derive(Serialize)]
pub struct Cost {
    pub protocol_version: u32,
    /// The four parts below add up to this.
    pub burnt: u64,
    pub loading: u64,
    pub instructions: u64,
    pub host: u64,
    /// The fees for sending the call's promises.
    pub actions: u64,
    /// `storage_read` and `storage_has_key` calls.
    pub reads: u64,
    /// `storage_write` and `storage_remove` calls.
    pub writes: u64,
}
