//! Gathers the mock host's flat log of actions into promises, with actions spelt as JSON-RPC spells them.

use anyhow::{Context, Result, bail};
use near_vm_runner::logic::mocks::mock_external::MockAction;
use serde_json::{Value, json};

use crate::wire::{Bytes, Promise};

/// The mock names a receipt by its place in the log; a recording, by its place among the receipts.
pub fn position(log: &[MockAction], receipt_index: u64) -> usize {
    log.iter().take(receipt_index as usize).filter(|action| matches!(action, MockAction::CreateReceipt { .. })).count()
}

fn spell(action: &MockAction) -> Result<(u64, Value)> {
    Ok(match action {
        MockAction::CreateAccount { receipt_index } => (*receipt_index, json!("CreateAccount")),
        MockAction::DeployContract { receipt_index, code } => {
            (*receipt_index, json!({ "DeployContract": { "code": Bytes(code.clone()) } }))
        }
        MockAction::Transfer { receipt_index, deposit } => {
            (*receipt_index, json!({ "Transfer": { "deposit": deposit } }))
        }
        MockAction::FunctionCallWeight { receipt_index, method_name, args, attached_deposit, prepaid_gas, .. } => (
            *receipt_index,
            json!({ "FunctionCall": {
                "method_name": String::from_utf8_lossy(method_name),
                "args": Bytes(args.clone()),
                "gas": prepaid_gas.as_gas(),
                "deposit": attached_deposit,
            } }),
        ),
        other => bail!("this tool cannot compare the action {other:?}; add it to promises.rs"),
    })
}

pub fn gather(log: &[MockAction]) -> Result<Vec<Promise>> {
    let mut promises = Vec::new();
    for action in log {
        if let MockAction::CreateReceipt { receipt_indices, receiver_id } = action {
            promises.push(Promise {
                receiver_id: receiver_id.clone(),
                depends_on: receipt_indices.iter().map(|index| position(log, *index)).collect(),
                actions: Vec::new(),
            });
        } else {
            let (receipt_index, spelt) = spell(action)?;
            let promise = promises.get_mut(position(log, receipt_index));
            promise.context("an action belongs to no promise")?.actions.push(spelt);
        }
    }
    Ok(promises)
}
