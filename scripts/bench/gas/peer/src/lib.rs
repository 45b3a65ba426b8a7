//! The library's NFT with the standards that the contract also has: transfers, metadata, approvals and enumeration.

// The library's macros are deprecated in favour of writing out the same forwarding methods by hand.
#![allow(deprecated)]

use near_contract_standards::non_fungible_token::metadata::TokenMetadata;
use near_contract_standards::non_fungible_token::{NonFungibleToken, Token, TokenId};
use near_contract_standards::{
    impl_non_fungible_token_approval, impl_non_fungible_token_core, impl_non_fungible_token_enumeration,
};
use near_sdk::{AccountId, PanicOnDefault, Promise, PromiseOrValue, env, near};

#[near(contract_state)]
#[derive(PanicOnDefault)]
pub struct Contract {
    tokens: NonFungibleToken,
}

#[near]
impl Contract {
    #[init]
    pub fn init() -> Self {
        let [owners, metadata, enumeration, approvals] = [b"o", b"m", b"e", b"a"].map(|prefix| prefix.to_vec());
        let admin = env::predecessor_account_id();
        Self { tokens: NonFungibleToken::new(owners, admin, Some(metadata), Some(enumeration), Some(approvals)) }
    }

    #[payable]
    pub fn nft_mint(&mut self, token_id: TokenId, owner_id: AccountId) {
        self.tokens.internal_mint(token_id, owner_id, Some(TokenMetadata::default()));
    }
}

impl_non_fungible_token_core!(Contract, tokens);
impl_non_fungible_token_approval!(Contract, tokens);
impl_non_fungible_token_enumeration!(Contract, tokens);
