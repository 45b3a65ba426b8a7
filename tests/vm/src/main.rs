//! Runs contract calls on the virtual machine of NEAR's nodes, with mainnet's parameters.
//!
//! Usage: `rodit-vm CACHE_FOLDER`. Each line of stdin is a [`wire::Request`] and gets one line on stdout: a
//! [`wire::Response`], or `{"error": ...}` if the request is malformed or NEAR would refuse the wasm.

mod machine;
mod promises;
mod wire;

use std::io::{BufRead, Write, stdin, stdout};
use std::path::PathBuf;

use anyhow::{Context, Result};
use serde_json::json;

use crate::machine::Machine;

fn answer(machine: &mut Machine, line: &str) -> Result<String> {
    let response = machine.call(serde_json::from_str(line)?)?;
    Ok(serde_json::to_string(&response)?)
}

fn main() -> Result<()> {
    let cache = std::env::args_os().nth(1).context("usage: rodit-vm CACHE_FOLDER")?;
    let mut machine = Machine::new(&PathBuf::from(cache))?;
    for line in stdin().lock().lines() {
        let answer =
            answer(&mut machine, &line?).unwrap_or_else(|error| json!({ "error": format!("{error:#}") }).to_string());
        writeln!(stdout(), "{answer}")?;
    }
    Ok(())
}
