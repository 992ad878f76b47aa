use std::cmp::Reverse;

use clap::ValueEnum;

use crate::cli::filters::FilterFlags;
use crate::cli::host::Host;
use crate::cli::library::Location;
use crate::cli::names::Names;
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
    let names = Names::of(&items, &library)?;
    match args.sort {
        Order::Id => {}
        Order::Name => items.sort_by_key(|item| names.get(item.id)),
        Order::Size => items.sort_by_key(|item| Reverse(item.byte_size)),
        Order::Created => items.sort_by_key(|item| Reverse(item.created)),
    }
    if console.wants_json {
        console.json(&library.describe(items)?)?;
    } else if items.is_empty() {
        console.note("There is no item to list.");
    } else {
        print_items(&items, |item| names.get(item.id).to_owned(), console)?;
    }
    Ok(Status::Sound)
}

pub fn print_items(items: &[Item], name: impl Fn(&Item) -> String, console: &mut Console) -> Result<()> {
    let id = console.checksum_format();
    let rows = items.iter().map(|item| {
        let (size, chunks) = (format::size(item.byte_size), format::number(item.chunk_count.into()));
        [id(item.id), size, chunks, item.category.clone(), name(item)]
    });
    console.table([Left("ID"), Right("SIZE"), Right("CHUNKS"), Left("CATEGORY"), Left("NAME")], rows)
}
