export const DEV_NETWORK = "devnet";
export const DEV_CONTRACT = "rodit.test.near";
/** The contract's admin, and the owner of the first tokens. */
export const DEV_PROVIDER = "provider.test.near";
export const DEV_CUSTOMERS = ["alice.test.near", "bob.test.near"];
