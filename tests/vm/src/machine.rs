use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use near_parameters::{ExtCosts, RuntimeConfig, RuntimeConfigStore};
use near_primitives_core::account::AccountContract;
use near_primitives_core::config::ViewConfig;
use near_primitives_core::types::Gas;
use near_primitives_core::version::PROTOCOL_VERSION;
use near_vm_runner::logic::mocks::mock_external::MockedExternal;
use near_vm_runner::logic::types::PromiseResult;
use near_vm_runner::logic::{ReturnData, VMContext, VMOutcome};
use near_vm_runner::{ContractCode, FilesystemContractRuntimeCache, noop_background_spawner, precompile_contract};

use crate::promises;
use crate::wire::{self, Bytes, Cost, Request, Response, Returned};

const CACHED_CONTRACTS: usize = 16;
const CACHE_BYTES: u64 = 1 << 30;
/// Nodes before protocol 83 stop a view here, so it is the limit that every node allows.
const VIEW_GAS: Gas = Gas::from_teragas(300);

pub struct Machine {
    config: Arc<RuntimeConfig>,
    cache: FilesystemContractRuntimeCache,
    /// A host with empty storage for each wasm that has passed validation.
    hosts: HashMap<PathBuf, MockedExternal>,
}

impl Machine {
    pub fn new(cache_folder: &Path) -> Result<Self> {
        let config = Arc::clone(RuntimeConfigStore::for_chain_id("mainnet").get_config(PROTOCOL_VERSION));
        let cache = FilesystemContractRuntimeCache::with_memory_cache(
            cache_folder,
            None::<&Path>,
            "compiled",
            CACHED_CONTRACTS,
            None,
            CACHE_BYTES,
            noop_background_spawner(),
        )?;
        Ok(Self { config, cache, hosts: HashMap::new() })
    }

    /// Validates and compiles the wasm as a node does when it is deployed.
    fn deploy(&self, path: &Path) -> Result<MockedExternal> {
        let wasm = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        let code = ContractCode::new(wasm, None);
        precompile_contract(&code, Arc::clone(&self.config.wasm_config), Some(&self.cache))
            .map_err(|error| anyhow!("the cache failed: {error:?}"))?
            .map_err(|error| anyhow!("NEAR would refuse {}: {error}", path.display()))?;
        Ok(MockedExternal::with_code(code))
    }

    pub fn call(&mut self, request: Request) -> Result<Response> {
        if !self.hosts.contains_key(&request.wasm) {
            self.hosts.insert(request.wasm.clone(), self.deploy(&request.wasm)?);
        }
        let mut host = self.hosts[&request.wasm].clone();
        host.fake_trie = request.storage.into_iter().filter_map(|(key, value)| Some((key.0, value?.0))).collect();
        let context = vm_context(request.context, AccountContract::Local(host.code_hash))?;

        let wasm_config = &self.config.wasm_config;
        let counter = context.make_gas_counter(wasm_config);
        let prepared =
            near_vm_runner::prepare(&host, Arc::clone(wasm_config), Some(&self.cache), counter, &request.method);
        let outcome = near_vm_runner::run(prepared, &mut host, &context, Arc::clone(&self.config.fees))?;

        Ok(Response {
            cost: self.cost(&outcome),
            aborted: outcome.aborted.map(|error| error.to_string()),
            returned: match outcome.return_data {
                ReturnData::Value(value) => Some(Returned::Value(Bytes(value))),
                ReturnData::ReceiptIndex(index) => Some(Returned::Promise(promises::position(&host.action_log, index))),
                ReturnData::None => None,
            },
            logs: outcome.logs,
            storage: host.fake_trie.into_iter().map(|(key, value)| (Bytes(key), Bytes(value))).collect(),
            storage_usage: outcome.storage_usage,
            balance: outcome.balance,
            promises: promises::gather(&host.action_log)?,
        })
    }

    fn cost(&self, outcome: &VMOutcome) -> Cost {
        let profile = &outcome.profile;
        let paid = |cost| profile.get_ext_cost(cost).as_gas();
        let times = |cost| paid(cost) / self.config.wasm_config.ext_costs.gas_cost(cost).as_gas();
        let burnt = outcome.burnt_gas.as_gas();
        let loading = paid(ExtCosts::contract_loading_base) + paid(ExtCosts::contract_loading_bytes);
        let instructions = profile.get_wasm_cost().as_gas();
        let actions = profile.action_gas().as_gas();
        Cost {
            protocol_version: PROTOCOL_VERSION,
            burnt,
            loading,
            instructions,
            host: burnt.saturating_sub(loading + instructions + actions),
            actions,
            reads: times(ExtCosts::storage_read_base) + times(ExtCosts::storage_has_key_base),
            writes: times(ExtCosts::storage_write_base) + times(ExtCosts::storage_remove_base),
        }
    }
}

fn vm_context(given: wire::Context, account_contract: AccountContract) -> Result<VMContext> {
    let result = |value: Option<Bytes>| value.map_or(PromiseResult::Failed, |v| PromiseResult::Successful(v.0.into()));
    Ok(VMContext {
        current_account_id: given.current_account_id,
        signer_account_id: given.signer_account_id,
        signer_account_pk: given.signer_account_pk.0,
        refund_to_account_id: given.predecessor_account_id.clone(),
        predecessor_account_id: given.predecessor_account_id,
        input: given.input.0.into(),
        promise_results: given.promise_results.into_iter().map(result).collect(),
        block_height: given.block_height,
        block_timestamp: given.block_timestamp.parse().context("block_timestamp")?,
        epoch_height: given.epoch_height,
        account_balance: given.account_balance,
        account_locked_balance: given.account_locked_balance,
        storage_usage: given.storage_usage,
        account_contract,
        attached_deposit: given.attached_deposit,
        prepaid_gas: Gas::from_gas(given.prepaid_gas.parse().context("prepaid_gas")?),
        random_seed: given.random_seed.0,
        view_config: given.is_view.then_some(ViewConfig { max_gas_burnt: VIEW_GAS }),
        output_data_receivers: Vec::new(),
    })
}
