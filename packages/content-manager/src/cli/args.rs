//! The command line. The comments here are its help. Each verb's file has its own arguments.

use std::env;

use clap::{Parser, Subcommand};

use super::commands::{copy, get, ingest, ls, reindex, rm, search, serve, show, stats, verify, work};

const FOOTER: &str = "\
Examples:
  semiont-content-manager ingest library ~/Documents     Add a folder, or catch up with it
  semiont-content-manager search library 'paid leave'    Find passages
  semiont-content-manager get library 3f2d -o copy.pdf   Fetch a file by its id's start
  semiont-content-manager serve library                  Search it in a browser

LIBRARY is a folder, or a postgres:// URL for many machines. ingest, serve and copy start a \
new one, and work a shared one.

Exit status: 0 if all is sound, 1 if problems were found or something failed, 2 for wrong use.";

/// Keep files, and find passages in them by words and by meaning
#[derive(Parser)]
#[command(name = "semiont-content-manager", bin_name = "semiont-content-manager", version)]
#[command(after_help = FOOTER, max_term_width = 100, arg_required_else_help = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print the result as JSON
    #[arg(long, global = true, display_order = 100)]
    pub json: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Add files, folders and Semiont projects
    Ingest(ingest::Args),
    /// Find passages by words and by meaning
    Search(search::Args),
    /// List the items
    Ls(ls::Args),
    /// Show what is known of an item
    Show(show::Args),
    /// Fetch an item's original bytes
    Get(get::Args),
    /// Remove items
    Rm(rm::Args),
    /// Count the items, chunks and vectors
    Stats(stats::Args),
    /// Check the catalog, and every item against its checksum
    Verify(verify::Args),
    /// Read the items again, embed what lacks vectors, or change the model
    Reindex(reindex::Args),
    /// Serve the web page and the HTTP API
    Serve(serve::Args),
    /// Run the library's queued jobs
    Work(work::Args),
    /// Copy a library into another, without embedding again
    Copy(copy::Args),
}

/// A flag's value, or else the variable's. An empty variable counts as unset.
pub fn or_variable(flag: Option<&String>, name: &str) -> Option<String> {
    flag.cloned().or_else(|| env::var(name).ok().filter(|value| !value.is_empty()))
}

/// How text is cut into chunks.
#[derive(clap::Args, serde::Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Chunking {
    /// The most tokens in a chunk [default for a new item: 256]
    #[arg(long, value_name = "TOKENS")]
    chunk_size: Option<u32>,
    /// How many of them may repeat the chunk before [default: a fifth]
    #[arg(long, value_name = "TOKENS")]
    chunk_overlap: Option<u32>,
}
