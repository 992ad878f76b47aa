//! All text leaves through here, and is made harmless to terminals on the way.

use std::env;
use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::mem;

use serde::Serialize;

use super::{format, stdio};
use semiont_disk::cancel::Cancel;
use semiont_disk::error::{Error, INTERNAL, Problem, Result};
use semiont_disk::job::Job;
use semiont_store::checksum::Checksum;

const FLUSH_FROM: usize = 64 << 10;
const RESET: &str = "\x1b[0m";

pub struct Console {
    pub wants_json: bool,
    pub is_terminal: bool,
    pub cancel: Cancel,
    has_colours: bool,
    pending: String,
}

pub enum Column {
    Left(&'static str),
    Right(&'static str),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Plain,
    Strong,
    Faint,
    /// Without colours, it stands between double asterisks.
    Marked,
}

impl Console {
    pub fn new(wants_json: bool, cancel: Cancel) -> Self {
        let is_terminal = io::stdout().is_terminal();
        let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
        // The old console of Windows sets neither variable, and would show the codes.
        let kind = variable("TERM").or_else(|| variable("WT_SESSION"));
        let has_colours =
            is_terminal && variable("NO_COLOR").is_none() && kind.is_some_and(|it| it != "dumb");
        Self { wants_json, is_terminal, cancel, has_colours, pending: String::new() }
    }

    pub fn job(&self) -> Job {
        Job::new(self.cancel.clone())
    }

    /// Prints `report` as JSON if that was asked for, and else lets `describe` print it.
    pub fn report(
        &mut self,
        report: &impl Serialize,
        describe: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        if self.wants_json { self.json(report) } else { describe(self) }?;
        self.flush()
    }

    pub fn json(&mut self, value: &impl Serialize) -> Result<()> {
        let json =
            serde_json::to_string_pretty(value).map_err(|cause| Error::new(INTERNAL, cause.to_string()))?;
        json.split('\n').try_for_each(|line| self.line(line))
    }

    pub fn line(&mut self, text: impl AsRef<str>) -> Result<()> {
        self.styled_line([(Style::Plain, text.as_ref())])
    }

    pub fn styled_line<'a>(&mut self, spans: impl IntoIterator<Item = (Style, &'a str)>) -> Result<()> {
        for (style, text) in spans {
            let (before, after) = match (style, self.has_colours) {
                (Style::Strong, true) => ("\x1b[1m", RESET),
                (Style::Faint, true) => ("\x1b[2m", RESET),
                (Style::Marked, true) => ("\x1b[1;31m", RESET),
                (Style::Marked, false) => ("**", "**"),
                _ => ("", ""),
            };
            self.pending.extend([before, &format::harmless(text), after]);
        }
        self.pending.push('\n');
        if self.pending.len() >= FLUSH_FROM { self.flush() } else { Ok(()) }
    }

    /// A line on standard error.
    pub fn note(&self, text: impl AsRef<str>) {
        stdio::write_error(format!("{}\n", format::harmless(text.as_ref())), &self.cancel);
    }

    /// One line each on standard error, unless they are in the JSON.
    pub fn failures(&self, problems: &[Problem]) {
        if !self.wants_json {
            problems.iter().for_each(|problem| self.note(format!("error: {}", format::problem(problem))));
        }
    }

    /// A label, with lines of detail beside it.
    pub fn finding(&mut self, label: &str, details: &[impl Display]) -> Result<()> {
        let labels = [label].into_iter().chain(std::iter::repeat(""));
        labels.zip(details).try_for_each(|(label, detail)| self.line(format!("{label:<13} {detail}")))
    }

    /// Lines that are set off from what came before.
    pub fn paragraph(&mut self, text: &str) -> Result<()> {
        [""].into_iter().chain(text.lines()).try_for_each(|line| self.line(line))
    }

    /// In a pipe there is no heading, so that each line is a record.
    pub fn table<const N: usize>(
        &mut self,
        columns: [Column; N],
        rows: impl Iterator<Item = [String; N]> + Clone,
    ) -> Result<()> {
        let heading =
            columns.each_ref().map(|(Column::Left(title) | Column::Right(title))| (*title).to_owned());
        let has_heading = self.is_terminal && rows.clone().next().is_some();
        let mut rows = has_heading.then_some(heading).into_iter().chain(rows);
        let widths = rows.clone().fold([0; N], |widths, row| {
            std::array::from_fn(|index| widths[index].max(row[index].chars().count()))
        });
        rows.try_for_each(|row| {
            let cells = row.iter().zip(&columns).zip(widths).map(|((cell, column), width)| match column {
                Column::Left(_) => format!("{cell:<width$}"),
                Column::Right(_) => format!("{cell:>width$}"),
            });
            self.line(cells.collect::<Vec<_>>().join("  ").trim_end_matches(' '))
        })
    }

    /// On a terminal only its start, which fits a line and which `get` and `rm` accept.
    pub fn checksum_format(&self) -> impl Fn(Checksum) -> String + Copy + use<> {
        let digits = if self.is_terminal { 12 } else { 64 };
        move |checksum| format!("{checksum:.digits$}")
    }

    pub fn flush(&mut self) -> Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        stdio::write_output(mem::take(&mut self.pending).into_bytes(), &self.cancel)
    }
}
