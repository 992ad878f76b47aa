//! Runs the format that a request chooses.

use std::io;

use crate::extraction::{Event, Extraction};
use crate::formats;
use crate::limits::Limits;
use crate::output::Output;
use crate::request::Request;
use crate::source::Source;
use crate::warning::{Cause, Warning};

/// Reads in this process, where nothing bounds time or memory and a crash is the caller's own.
pub fn extract_unguarded(request: &Request, limits: Limits) -> io::Result<Extraction> {
    let mut extraction = Extraction::new(request.category);
    read(request, limits, &mut |event| extraction.add(event))?;
    Ok(extraction)
}

/// Fails only when the file cannot be opened. What is wrong with its content is a warning.
pub fn read(request: &Request, limits: Limits, emit: &mut dyn FnMut(Event)) -> io::Result<()> {
    let mut source = Source::open(request, limits)?;
    let mut output = Output::new(limits, emit);
    let outcome = (formats::choose(request).read)(&mut source, &mut output);
    if let Err(warning) = outcome.and(output.end_section()) {
        output.warn(warning);
    }
    if !output.has_text && output.warnings == 0 {
        output.warn(Warning::new(Cause::NoText, "The file holds no text."));
    }
    Ok(())
}
