use std::cmp::Reverse;

use clap::ValueEnum;

use crate::cli::filters::FilterFlags;
use crate::cli::host::Host;
use crate::cli::library::Location;
use semiont_catalog::Item;
use semiont_disk::error::Result;
use semiont_terminal::console::Column::{Left, Right};
use semiont_terminal::console::Console;
use semiont_terminal::{Status, format};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    library: Location,
    /// The order; by size and time, the largest and the newest come first
    #[arg(long, value_enum, default_value_t = Order::Name)]
    sort: Order,
    #[command(flatten)]
    filters: FilterFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum Order {
    Name,
    Id,
    Size,
    Created,
}

pub fn run(args: &Args, host: &Host, console: &mut Console) -> Result<Status> {
    let library = args.library.open(host, console)?;
    let mut items = library.items(&args.filters.resolve(&library, console)?, None, |_| true, console)?;
    match args.sort {
        Order::Id => {}
        Order::Name => items.sort_by(|a, b| a.filename.cmp(&b.filename)),
        Order::Size => items.sort_by_key(|item| Reverse(item.byte_size)),
        Order::Created => items.sort_by_key(|item| Reverse(item.created)),
    }
    if items.is_empty() && !console.wants_json {
        console.note("There is no item to list.");
    }
    console.report(&items, |console| print_items(&items, console))?;
    Ok(Status::Sound)
}

pub fn print_items(items: &[Item], console: &mut Console) -> Result<()> {
    let id = console.checksum_format();
    let rows = items.iter().map(|item| {
        let (size, chunks) = (format::size(item.byte_size), format::number(item.chunk_count.into()));
        [id(item.id), size, chunks, item.category.clone(), item.filename.clone().unwrap_or_default()]
    });
    console.table([Left("ID"), Right("SIZE"), Right("CHUNKS"), Left("CATEGORY"), Left("NAME")], rows)
}
