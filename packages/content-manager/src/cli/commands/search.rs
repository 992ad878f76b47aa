use std::ops::Range;

use clap::ValueEnum;
use serde::Serialize;

use crate::cli::embedding::{Embedding, NO_MODEL};
use crate::cli::filters::FilterFlags;
use crate::cli::host::Host;
use crate::cli::library::{Jobs, Location};
use crate::cli::names::Names;
use crate::cli::passage;
use semiont_catalog::{Hit, matching_words};
use semiont_disk::error::{Error, Result};
use semiont_manager::{Mode, Question, SearchOptions};
use semiont_terminal::console::{Console, Style};
use semiont_terminal::{Status, wrong_use};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    library: Location,
    /// Plain text, in which nothing is an operator
    #[arg(required = true)]
    query: Vec<String>,
    /// How many passages to show
    #[arg(short = 'k', long, value_name = "N", default_value_t = 10, value_parser = 1..=100_000)]
    limit: i64,
    /// What to go by
    #[arg(long, value_enum, default_value_t = Way::Hybrid)]
    mode: Way,
    /// Show so many chunks before and after each passage
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = 0..=100)]
    expand: i64,
    #[command(flatten)]
    filters: FilterFlags,
    #[command(flatten)]
    embedding: Embedding,
}

#[derive(Clone, Copy, ValueEnum)]
enum Way {
    /// Words and meaning, or words alone in a library without vectors
    Hybrid,
    /// Meaning
    Vector,
    /// Words, which needs no model
    Text,
}

#[derive(Serialize)]
struct Marked {
    #[serde(flatten)]
    hit: Hit,
    /// The start and end of each matching word in the text, as UTF-16 offsets.
    matches: Vec<[usize; 2]>,
    #[serde(skip)]
    marks: Vec<Range<usize>>,
}

pub fn run(args: &Args, host: &Host, console: &mut Console) -> Result<Status> {
    let query = args.query.join(" ");
    if query.trim().is_empty() {
        return Err(wrong_use("QUERY is empty"));
    }
    let mut library = args.library.open(host, console)?;
    let filters = args.filters.resolve(&library, console)?;
    let mode = match (args.mode, library.catalog.models()?.current) {
        (Way::Vector, None) => {
            let message = "A search by meaning needs vectors, and the library has none. \
                           'reindex --embedding default' makes them";
            return Err(Error::new(NO_MODEL, message));
        }
        (Way::Text, _) | (Way::Hybrid, None) => Mode::Text,
        (Way::Vector, _) => Mode::Vector,
        (Way::Hybrid, _) => Mode::Hybrid,
    };
    if mode != Mode::Text {
        library = args.library.open_with_model(Some(library), &args.embedding, Jobs::Leave, host, console)?;
    }
    let options = SearchOptions { k: args.limit as usize, mode, filters, expand: args.expand as u32 };
    let hits = library.search(Question::Text(query.clone()), &options, &console.cancel)?;
    let hits: Vec<_> = hits.into_iter().map(|hit| Marked::new(hit, &query)).collect();
    if hits.is_empty() && !console.wants_json {
        console.note("No passage matches.");
    }
    console.report(&hits, |console| {
        let names = Names::of_ids(hits.iter().map(|it| it.hit.content_id), &library)?;
        (1..).zip(&hits).try_for_each(|(rank, hit)| hit.print(rank, &names, console))
    })?;
    Ok(Status::Sound)
}

impl Marked {
    fn new(hit: Hit, query: &str) -> Self {
        let (text, marks) = (&hit.chunk.text, matching_words(&hit.chunk.text, query));
        let (mut byte, mut unit) = (0, 0);
        let mut in_utf16 = |offset: usize| {
            unit += text[byte..offset].encode_utf16().count();
            byte = offset;
            unit
        };
        let matches = marks.iter().map(|mark| [mark.start, mark.end].map(&mut in_utf16)).collect();
        Self { hit, matches, marks }
    }

    fn print(&self, rank: usize, names: &Names, console: &mut Console) -> Result<()> {
        let Self { hit, marks, .. } = self;
        if rank > 1 {
            console.line("")?;
        }
        let mut title = vec![format!("{rank}. {}", names.get(hit.content_id))];
        title.extend(passage::places(&hit.chunk));
        let facts = format!("  {:.2}  {}", hit.score, console.checksum_format()(hit.content_id));
        console.styled_line([(Style::Strong, title.join(", ").as_str()), (Style::Faint, facts.as_str())])?;

        let context = hit.context.as_deref().unwrap_or_default();
        let own = context.partition_point(|it| it.seq < hit.seq);
        let mut chunks = Vec::from_iter(context.iter().map(|it| &it.chunk));
        chunks.insert(own, &hit.chunk);
        // What two chunks share is shown once, in the one nearer to the hit.
        for pair in chunks[..=own].windows(2) {
            let text = &pair[0].text[..pair[0].text.len() - passage::overlap(pair[0], pair[1])];
            passage::print(text, &[], Style::Faint, console)?;
        }
        passage::print(&hit.chunk.text, marks, Style::Plain, console)?;
        chunks[own..].windows(2).try_for_each(|pair| {
            let text = pair[1].text[passage::overlap(pair[0], pair[1])..].trim_start();
            passage::print(text, &[], Style::Faint, console)
        })
    }
}
