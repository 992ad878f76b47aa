//! Brings a view up to an event that was just appended, whatever state the view is in.

use semiont_disk::error::Result;
use semiont_views::{Uris, View, in_sequence};

use crate::draft::parse_event;
use crate::logs::Logs;
use crate::names::Name;
use crate::uri_index::{Tie, UriIndex};
use crate::view_files::ViewFiles;

/// An event, and its place in its stream as `Written` gave it.
pub struct Appended {
    pub id: Name,
    /// The stored event, in either shape.
    pub line: String,
    pub predecessors: usize,
    pub follows: Option<String>,
}

impl Appended {
    /// Updates the view on disk and the index, and gives the warnings.
    pub fn advance_file(&self, logs: &Logs, views: &ViewFiles, index: &UriIndex) -> Result<Vec<String>> {
        let file = views.lock(&self.id)?;
        self.advance(logs, index, file.load()?, |view| file.save(view))
    }

    /// The same for a view that the caller keeps.
    pub fn advance(
        &self,
        logs: &Logs,
        index: &UriIndex,
        saved: Option<View>,
        save: impl FnOnce(View) -> Result<()>,
    ) -> Result<Vec<String>> {
        let id = self.id.as_str();
        let is_first = self.predecessors == 0;
        let Some(mut view) = saved.or_else(|| is_first.then(|| View::new(id, logs.release))) else {
            return self.catch_up(logs, index, None, save);
        };
        // The timestamp tells it from the view of as many other events, as on another git branch.
        let version = view.version();
        if version != Some(self.predecessors) || !(is_first || view.was_updated_at(self.follows.as_deref())) {
            return self.catch_up(logs, index, version, save);
        }
        let event = parse_event(&self.line)?;
        let warning = view.apply(&event, logs.release).err();
        save(view)?;
        index.follow(id, &Uris::of([&event], logs.release))?;
        Ok(Vec::from_iter(warning))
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
