//! The command line. The comments here are its help.

use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgGroup, Args, Parser, Subcommand, ValueEnum};

use super::location::Location;
use super::media_types::TypePattern;
use super::repair;
use semiont_store::media_type::MediaType;
use semiont_terminal::prefix::Prefix;

const FOOTER: &str = "\
Examples:
  semiont-content audit                        Check the project you are in
  semiont-content put ./data report.pdf        Store a file
  semiont-content get ./data 3f2d -o copy.pdf  Fetch it by its checksum's start
  semiont-content ls ./data --type 'image/*'   List the images
  semiont-content gc ./data --project ./data   Report what nothing refers to
  semiont-content copy ./data s3://bucket/kb   Copy the content to S3

STORE is a folder (the one that holds representations/, or that one itself) or s3://bucket/prefix. \
S3 takes its keys, region and endpoint from the AWS_* variables.

Exit status: 0 if all is sound, 1 if problems were found or something failed, 2 for wrong use.";

pub const UNLOGGED_CLONES: &str = "\
Semiont 0.2.28-0.2.32 stored clones without logging them, so their content looks unreferenced. \
If the project ever ran one of these releases, name that content in a keep file.";

/// Inspect and maintain Semiont's content stores
#[derive(Parser)]
#[command(name = "semiont-content", bin_name = "semiont-content", version, after_help = FOOTER)]
#[command(max_term_width = 100, arg_required_else_help = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print the result as JSON
    #[arg(long, global = true, display_order = 100)]
    pub json: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Store files, and print their checksums
    Put(Put),
    /// Fetch content by its checksum
    Get(Get),
    /// List the content
    Ls(Ls),
    /// Show what takes the space
    Stats(Stats),
    /// Remove content by its checksum; it checks no references
    #[command(after_help = "It reads no event log, so it also removes content that a resource still needs. \
        To remove only what nothing refers to, use gc.")]
    Rm(Rm),
    /// Read all content, and check it against its checksum
    #[command(after_help = repair::STORED_CONTENT)]
    Verify(Verify),
    /// Copy all content to another store, verifying it; it leaves the event logs out
    #[command(
        after_help = "A backup of a project needs its event logs too: copy events/ or .semiont/ yourself."
    )]
    Copy(CopyAll),
    /// Check a project's content against its event logs
    Audit(Audit),
    /// Report the content that nothing refers to, or delete it
    #[command(after_help = format!("Warning: {UNLOGGED_CLONES}"))]
    Gc(Gc),
}

#[derive(Args)]
pub struct Put {
    /// A folder, which is made if need be, or s3://bucket/prefix
    pub store: Location,
    /// Files, folders (with all that is in them), or - for standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The media type of every file, such as application/pdf [default: told from each one's content and name]
    #[arg(long = "type", value_name = "TYPE", value_parser = MediaType::parse)]
    pub media_type: Option<MediaType>,
}

#[derive(Args)]
pub struct Get {
    /// A folder or s3://bucket/prefix
    pub store: Location,
    /// The checksum, or enough of its start to be unique (4 digits or more)
    pub checksum: Prefix,
    /// Write to this file, once the content is verified [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub struct Ls {
    /// A folder or s3://bucket/prefix
    pub store: Location,
    /// List only this media type, or those that fit a pattern such as 'text/*'
    #[arg(long = "type", value_name = "TYPE")]
    pub media_type: Option<TypePattern>,
    /// The order; the largest or the newest comes first
    #[arg(long, value_name = "BY", default_value = "checksum")]
    pub sort: Order,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Order {
    Checksum,
    Size,
    Modified,
}

#[derive(Args)]
pub struct Stats {
    /// A folder or s3://bucket/prefix
    pub store: Location,
}

#[derive(Args)]
pub struct Rm {
    /// A folder or s3://bucket/prefix
    pub store: Location,
    /// Checksums, or enough of their starts to be unique (4 digits or more)
    #[arg(required = true, value_name = "CHECKSUM")]
    pub checksums: Vec<Prefix>,
    /// Remove only the copy of this media type [default: every copy]
    #[arg(long = "type", value_name = "TYPE", value_parser = MediaType::parse)]
    pub media_type: Option<MediaType>,
}

#[derive(Args)]
pub struct Verify {
    /// A folder or s3://bucket/prefix
    pub store: Location,
    /// Move damaged files to .quarantine/ in the store
    #[arg(long)]
    pub quarantine: bool,
}

#[derive(Args)]
pub struct CopyAll {
    /// A folder or s3://bucket/prefix
    pub from: Location,
    /// A folder, which is made if need be, or s3://bucket/prefix
    pub to: Location,
}

#[derive(Args)]
pub struct Audit {
    /// The folder that holds .semiont/, or up to Semiont 0.3.4 the one that holds events/
    /// [default: the project at or above the working folder]
    pub project: Option<PathBuf>,
    /// The project's store, if it is not in the project's folder
    #[arg(long)]
    pub store: Option<Location>,
}

#[derive(Args)]
#[command(group = ArgGroup::new("keep").required(true).multiple(true))]
pub struct Gc {
    /// A folder or s3://bucket/prefix
    pub store: Location,
    /// Keep what this project's event logs refer to; repeat it for each project that uses the store
    #[arg(long, value_name = "DIR", group = "keep")]
    pub project: Vec<PathBuf>,
    /// Keep the checksums in this file, such as the output of sha256sum; - is standard input
    #[arg(long, value_name = "FILE", group = "keep")]
    pub keep_from: Vec<PathBuf>,
    /// Keep whatever was stored more recently than this, such as 30min, 12h or 7d [default: 24h]
    #[arg(long, value_name = "AGE", value_parser = parse_age)]
    pub min_age: Option<Duration>,
    /// Delete; without this, nothing is changed
    #[arg(long)]
    pub delete: bool,
    /// Only report, which is the default
    #[arg(short = 'n', long, conflicts_with = "delete")]
    pub dry_run: bool,
    /// Go on though the projects or keep files do not seem to belong to this store
    #[arg(long)]
    pub force: bool,
}

fn parse_age(text: &str) -> Result<Duration, &'static str> {
    humantime::parse_duration(text).map_err(|_| "an age is a number with a unit, such as 30min, 12h or 7d")
}
