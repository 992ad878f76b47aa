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

/// A view as an append finds it.
pub struct Saved {
    view: Option<View>,
    /// It has a URI that the index lacks, as after a power cut.
    lacks_entry: bool,
}

impl Saved {
    pub fn checked(mut view: Option<View>, index: &UriIndex) -> Self {
        let uri = view.as_mut().and_then(View::storage_uri);
        let lacks_entry = uri.is_some_and(|uri| matches!(index.holder_of(&uri), Ok(None)));
        Self { view, lacks_entry }
    }

    fn in_file(file: &ViewFile, index: &UriIndex) -> Result<Self> {
        match file.remembered()? {
            Some(view) => Ok(Self { view: Some(view), lacks_entry: false }),
            None => Ok(Self::checked(file.read()?, index)),
        }
    }
}

impl Prepared {
    /// Gives the warnings. Its event must be on disk.
    pub fn commit(self, logs: &Logs, index: &UriIndex) -> Result<Vec<String>> {
        index.follow(self.id.as_str(), &self.uris)?;
        index.keep(&self.uris, logs)?;
        self.file.replace(self.printed).map(|()| self.warnings)
    }
}

impl Appended {
    /// Updates the index and the view on disk, and gives the warnings.
    pub fn advance_file(&self, logs: &Logs, views: &ViewFiles, index: &UriIndex) -> Result<Vec<String>> {
        let file = views.lock(&self.id)?;
        let (view, warnings) = self.advance(logs, index, Saved::in_file(&file, index)?)?;
        file.replace(file.print(view)?).map(|()| warnings)
    }

    /// For an event that may not be flushed yet. Nothing if there is catching up to do.
    pub fn prepare(self, views: &ViewFiles, index: &UriIndex, release: Release) -> Result<Option<Prepared>> {
        let file = views.lock(&self.id)?;
        let Saved { view, lacks_entry: false } = Saved::in_file(&file, index)? else { return Ok(None) };
        let Ok(mut view) = self.view_before(view, release) else { return Ok(None) };
        let (warnings, uris) = self.apply_to(&mut view, release)?;
        Ok(Some(Prepared { printed: file.print(view)?, file, id: self.id, uris, warnings }))
    }

    /// Updates the index, and gives the view to save and the warnings. The index goes first, since
    /// only a view that is behind makes the next append catch up.
    pub fn advance(&self, logs: &Logs, index: &UriIndex, saved: Saved) -> Result<(View, Vec<String>)> {
        let mut view = match self.view_before(saved.view, logs.release) {
            Ok(view) => view,
            Err(outdated) => return self.catch_up(logs, index, outdated),
        };
        let (warnings, uris) = self.apply_to(&mut view, logs.release)?;
        if saved.lacks_entry {
            // The view is kept, as a host may have put more in it than the log has.
            self.catch_up(logs, index, None)?;
        }
        index.follow(self.id.as_str(), &uris)?;
        index.keep(&uris, logs).map(|()| (view, warnings))
    }

    /// The view of exactly the earlier events, or else the saved one.
    fn view_before(&self, saved: Option<View>, release: Release) -> std::result::Result<View, Option<View>> {
        let is_first = self.predecessors == 0;
        let mut view =
            saved.or_else(|| is_first.then(|| View::new(self.id.as_str(), release))).ok_or(None)?;
        // The timestamp tells it from the view of as many other events, as on another git branch.
        let fits = view.version() == Some(self.predecessors)
            && (is_first || view.was_updated_at(self.follows.as_deref()));
        if fits { Ok(view) } else { Err(Some(view)) }
    }

    /// Gives the warnings, and what is left to do to the index.
    fn apply_to(&self, view: &mut View, release: Release) -> Result<(Vec<String>, Uris)> {
        let event = parse_event(&self.line)?;
        Ok((Vec::from_iter(view.apply(&event, release).err()), Uris::of([&event], release)))
    }

    /// Makes the resource's URI entries and its view from the log.
    fn catch_up(&self, logs: &Logs, index: &UriIndex, mut old: Option<View>) -> Result<(View, Vec<String>)> {
        let (id, mut warnings) = (self.id.as_str(), Vec::new());
        let text = logs.read(&self.id)?;
        let events = text.events(&mut warnings);
        let version = old.as_mut().and_then(View::version);
        let own_end = (self.predecessors + 1).min(events.len());
        // Later events wait for their own turn, unless another store has applied them already.
        let end = version.filter(|version| *version <= events.len()).unwrap_or(0).max(own_end);
        let history = in_sequence(&events[..end]);
        let view = View::build(id, &history, logs.release, &mut warnings);

        let first_missed = version.unwrap_or(usize::MAX).min(own_end.saturating_sub(1));
        let missed = Uris::of(&events[first_missed..own_end], logs.release);
        let mut uris = Uris::of(history, logs.release);
        uris.leave_unless_known(old.as_mut().and_then(View::storage_uri));
        index.settle(id, &uris, logs, |uri| {
            if missed.0.contains_key(uri) { Tie::Claimant } else { Tie::Holder }
        })?;
        index.keep(&uris, logs).map(|()| (view, warnings))
    }
}
