//! Makes every view, and the URI index, what the logs say. Each thread holds one stream at a time,
//! and a file that is right already is not written.

use semiont_disk::error::Result;
use semiont_disk::parallel;
use semiont_events::{SYSTEM_LOG, workers};
use semiont_views::{Uris, View, in_sequence};
use serde::Serialize;

use crate::files;
use crate::logs::Logs;
use crate::memo::{self, Memo, Note};
use crate::names::Name;
use crate::stream::{Stream, log_files};
use crate::uri_index::{Tie, UriIndex};
use crate::view_files::ViewFiles;

pub struct Rebuild<'a> {
    pub logs: &'a Logs,
    pub views: &'a ViewFiles,
    pub index: &'a UriIndex,
}

/// Something wrong with one stream, which did not stop the others.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Complaint {
    resource_id: String,
    message: String,
    /// With a code, the stream could not be rebuilt. Without one, it is a warning.
    #[serde(skip_serializing_if = "Option::is_none")]
    code: Option<&'static str>,
}

impl Rebuild<'_> {
    pub fn run(&self) -> Result<Vec<Complaint>> {
        let before = memo::load(&self.views.state_folder);
        let ids = self.logs.ids()?.into_iter().filter(|id| id != SYSTEM_LOG);
        let parts = parallel::fold(ids, workers(), |(notes, complaints): &mut (Vec<_>, Vec<_>), id| {
            let mut warnings = Vec::new();
            let outcome = self.one(&id, before.get(&id), &mut warnings);
            let complaint = |message, code| Complaint { resource_id: id.clone(), message, code };
            // A stream with a flaw gets no note, so that each rebuild tells of it.
            let is_flawless = warnings.is_empty();
            complaints.extend(warnings.into_iter().map(|message| complaint(message, None)));
            match outcome {
                Ok(note) => notes.extend(note.filter(|_| is_flawless).map(|note| (id, note))),
                Err(error) => complaints.push(complaint(error.message, Some(error.code))),
            }
            Ok(())
        })?;
        let (notes, complaints): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let after = Memo::from_iter(notes.into_iter().flatten());
        if after != before {
            memo::save(&self.views.state_folder, &after);
        }
        Ok(complaints.into_iter().flatten().collect())
    }

    fn one(&self, id: &str, note: Option<&Note>, warnings: &mut Vec<String>) -> Result<Option<Note>> {
        let id = Name::of_resource(id.to_owned())?;
        match note {
            Some(note) if self.still_holds(&id, note).unwrap_or(false) => Ok(Some(note.clone())),
            _ => self.build(&id, warnings),
        }
    }

    fn still_holds(&self, id: &Name, note: &Note) -> Result<bool> {
        for (uri, is_held) in &note.uris {
            if (self.index.holder_of(uri)?.as_deref() == Some(id.as_str())) != *is_held {
                return Ok(false);
            }
        }
        let stamps = memo::stamps_of(&log_files(&self.logs.folder_of(id)?)?)?;
        let view = files::read_bytes(&self.views.path_of(id))?;
        Ok(view.is_some_and(|view| memo::fingerprint(self.logs.release, &stamps, &view) == note.fingerprint))
    }

    fn build(&self, id: &Name, warnings: &mut Vec<String>) -> Result<Option<Note>> {
        let release = self.logs.release;
        // It is locked before the log is read, or an append in between would be overwritten.
        let file = self.views.lock(id)?;
        let (stamps, text) = match Stream::open(self.logs.folder_of(id)?)? {
            Some(stream) => (memo::stamps_of(&stream.files)?, stream.read()?),
            None => return Ok(None),
        };
        let events = text.events(warnings);
        if events.is_empty() {
            return Ok(None);
        }
        let history = in_sequence(&events);
        let view = View::build(id.as_str(), &history, release, warnings).to_bytes();
        match files::read_bytes(&file.path) {
            Ok(Some(saved)) if saved == view => {}
            Ok(None) => file.write(&view)?,
            _ => {
                files::sweep(file.folder());
                file.write(&view)?;
            }
        }
        let uris = Uris::of(history, release);
        self.index.settle(id.as_str(), &uris, self.logs, Tie::Holder)?;
        let uris = uris.0.into_iter().map(|(uri, claim)| (uri, claim.is_some())).collect();
        Ok(Some(Note { fingerprint: memo::fingerprint(release, &stamps, &view), uris }))
    }
}
