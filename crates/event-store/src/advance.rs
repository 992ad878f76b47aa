//! Brings a view up to an event that was just appended, whatever state the view is in.

use semiont_disk::error::Result;
use semiont_views::{Release, Uris, View, in_sequence};

use crate::draft::parse_event;
use crate::logs::Logs;
use crate::names::Name;
use crate::uri_index::{Tie, UriIndex};
use crate::view_files::{Printed, ViewFile, ViewFiles};

/// An event, and its place in its stream as `Written` gave it.
pub struct Appended {
    pub id: Name,
    /// The stored event, in either shape.
    pub line: String,
    pub predecessors: usize,
    pub follows: Option<String>,
}

/// A view that nobody sees until it is committed. It holds the view's lock.
pub struct Prepared {
    printed: Printed,
    file: ViewFile,
    id: Name,
    uris: Uris,
    warnings: Vec<String>,
}

impl Prepared {
    /// Gives the warnings. Its event must be on disk.
    pub fn commit(self, index: &UriIndex) -> Result<Vec<String>> {
        self.file.replace(self.printed)?;
        index.follow(self.id.as_str(), &self.uris).map(|()| self.warnings)
    }
}

impl Appended {
    /// Updates the view on disk and the index, and gives the warnings.
    pub fn advance_file(&self, logs: &Logs, views: &ViewFiles, index: &UriIndex) -> Result<Vec<String>> {
        let file = views.lock(&self.id)?;
        self.advance(logs, index, file.load()?, |view| file.replace(file.print(view)?))
    }

    /// For an event that is still being flushed. Nothing if the view has to be caught up.
    pub fn prepare(self, views: &ViewFiles, release: Release) -> Result<Option<Prepared>> {
        let file = views.lock(&self.id)?;
        let Ok(mut view) = self.view_before(file.load()?, release) else { return Ok(None) };
        let (warnings, uris) = self.apply_to(&mut view, release)?;
        Ok(Some(Prepared { printed: file.print(view)?, file, id: self.id, uris, warnings }))
    }

    /// The same for a view that the caller keeps.
    pub fn advance(
        &self,
        logs: &Logs,
        index: &UriIndex,
        saved: Option<View>,
        save: impl FnOnce(View) -> Result<()>,
    ) -> Result<Vec<String>> {
        let mut view = match self.view_before(saved, logs.release) {
            Ok(view) => view,
            Err(version) => return self.catch_up(logs, index, version, save),
        };
        let (warnings, uris) = self.apply_to(&mut view, logs.release)?;
        save(view)?;
        index.follow(self.id.as_str(), &uris).map(|()| warnings)
    }

    /// The view of exactly the earlier events, or else the version of the saved one.
    fn view_before(&self, saved: Option<View>, release: Release) -> std::result::Result<View, Option<usize>> {
        let is_first = self.predecessors == 0;
        let mut view =
            saved.or_else(|| is_first.then(|| View::new(self.id.as_str(), release))).ok_or(None)?;
        // The timestamp tells it from the view of as many other events, as on another git branch.
        let version = view.version();
        let fits =
            version == Some(self.predecessors) && (is_first || view.was_updated_at(self.follows.as_deref()));
        if fits { Ok(view) } else { Err(version) }
    }

    /// Gives the warnings, and what is left to do to the index.
    fn apply_to(&self, view: &mut View, release: Release) -> Result<(Vec<String>, Uris)> {
        let event = parse_event(&self.line)?;
        Ok((Vec::from_iter(view.apply(&event, release).err()), Uris::of([&event], release)))
    }

    /// Builds the view from the log. `version` is that of the saved view, if there is one.
    fn catch_up(
        &self,
        logs: &Logs,
        index: &UriIndex,
        version: Option<usize>,
        save: impl FnOnce(View) -> Result<()>,
    ) -> Result<Vec<String>> {
        let (id, mut warnings) = (self.id.as_str(), Vec::new());
        let text = logs.read(&self.id)?;
        let events = text.events(&mut warnings);
        let own_end = (self.predecessors + 1).min(events.len());
        // Later events wait for their own turn, unless another store has applied them already.
        let end = version.filter(|version| *version <= events.len()).unwrap_or(0).max(own_end);
        let history = in_sequence(&events[..end]);
        save(View::build(id, &history, logs.release, &mut warnings))?;

        let first_missed = version.unwrap_or(usize::MAX).min(own_end.saturating_sub(1));
        let missed = Uris::of(&events[first_missed..own_end], logs.release);
        let mut uris = Uris::of(history, logs.release);
        uris.0.retain(|uri, _| missed.0.contains_key(uri));
        index.settle(id, &uris, logs, Tie::Claimant)?;
        Ok(warnings)
    }
}
