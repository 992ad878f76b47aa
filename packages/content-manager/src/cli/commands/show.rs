use serde::Serialize;

use crate::cli::host::Host;
use crate::cli::library::Location;
use crate::cli::names::Names;
use crate::cli::passage;
use semiont_catalog::{Item, Metadata, Side, StoredChunk};
use semiont_disk::error::Result;
use semiont_manager::{Described, Manager};
use semiont_store::backend::format_time;
use semiont_terminal::console::{Console, Style};
use semiont_terminal::prefix::Prefix;
use semiont_terminal::{Status, format};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    library: Location,
    /// The item's id, or its first 4 or more digits
    id: Prefix,
    /// Also show its text, chunk by chunk
    #[arg(long)]
    chunks: bool,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    item: Described,
    #[serde(skip_serializing_if = "Option::is_none")]
    chunks: Option<Vec<StoredChunk>>,
}

pub fn run(args: &Args, host: &Host, console: &mut Console) -> Result<Status> {
    let library = args.library.open(host, console)?;
    let item = library.find(&args.id, console)?;
    let report = Report {
        chunks: args.chunks.then(|| library.chunks(&item.id.to_string(), 0..u32::MAX)).transpose()?,
        item: library.describe([item.clone()])?.remove(0),
    };
    console.report(&report, |console| {
        describe(&item, &library, console)?;
        // A recording has an empty one for each span that no processor has filled.
        report
            .chunks
            .iter()
            .flatten()
            .filter(|it| !it.chunk.text.is_empty())
            .try_for_each(|chunk| print_chunk(chunk, console))
    })?;
    Ok(Status::Sound)
}

fn describe(item: &Item, library: &Manager, console: &mut Console) -> Result<()> {
    let memberships = library.catalog.memberships(Side::Member, &[item.id])?;
    let archives = Names::of_ids(memberships.iter().map(|it| it.archive), library)?;
    let short = console.checksum_format();
    let holders = memberships.iter().map(|it| format!("{}  {}", archives.of_member(it), short(it.archive)));
    let pairs =
        |metadata: &Metadata| Vec::from_iter(metadata.iter().map(|(key, value)| format!("{key}: {value}")));
    let absence = if item.blob.is_some() { "" } else { ", which the library does not keep" };
    console.finding("id", &[item.id])?;
    console.finding("name", item.filename.as_slice())?;
    console.finding("archived as", &Vec::from_iter(holders))?;
    console.finding("type", &[format!("{} ({})", item.media_type, item.category)])?;
    console.finding("size", &[format::size(item.byte_size) + absence])?;
    console.finding("created", &[format_time(item.created)])?;
    console.finding("chunks", &[format::number(item.chunk_count.into())])?;
    console.finding("tags", &Vec::from_iter(&item.labels.tags))?;
    console.finding("metadata", &pairs(&item.labels.metadata))?;
    console.finding("extracted", &pairs(&item.extracted_metadata))?;
    console.finding("warnings", &item.shown_warnings())
}

fn print_chunk(StoredChunk { seq, chunk, .. }: &StoredChunk, console: &mut Console) -> Result<()> {
    let mut title = vec![format!("Chunk {seq}")];
    title.extend(passage::places(chunk));
    console.line("")?;
    console.styled_line([(Style::Strong, title.join(", ").as_str())])?;
    passage::print(&chunk.text, &[], Style::Plain, console)
}
