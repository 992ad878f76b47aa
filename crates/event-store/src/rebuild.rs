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
        let memo_bytes = Memo::read(&self.views.state_folder);
        let memo = Memo::parse(&memo_bytes);
        let ids = self.logs.ids()?.into_iter().filter(|id| id != SYSTEM_LOG);
        let parts = parallel::fold(ids, workers(), |(notes, complaints): &mut (Vec<_>, Vec<_>), id| {
            let mut warnings = Vec::new();
            let outcome = self.one(&id, &memo, &mut warnings);
            let complaint = |message, code| Complaint { resource_id: id.clone(), message, code };
            // A stream with a flaw gets no note, so that each rebuild tells of it.
            let is_flawless = warnings.is_empty();
            complaints.extend(warnings.into_iter().map(|message| complaint(message, None)));
            match outcome {
                Ok(note) => notes.extend(note.filter(|_| is_flawless)),
                Err(error) => complaints.push(complaint(error.message, Some(error.code))),
            }
            Ok(())
        })?;
        let (notes, complaints): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        memo.replace(&self.views.state_folder, notes.into_iter().flatten().collect());
        Ok(complaints.into_iter().flatten().collect())
    }

    fn one<'m>(&self, id: &str, memo: &Memo<'m>, warnings: &mut Vec<String>) -> Result<Option<Note<'m>>> {
        let id = Name::of_resource(id.to_owned())?;
        self.note_that_holds(&id, memo).map_or_else(|| self.build(&id, warnings), |note| Ok(Some(note)))
    }

    fn note_that_holds<'m>(&self, id: &Name, memo: &Memo<'m>) -> Option<Note<'m>> {
        if memo.is_empty() {
            return None;
        }
        let stamps = memo::stamps_of(&log_files(&self.logs.folder_of(id).ok()?).ok()?).ok()?;
        let view = files::read_bytes(&self.views.path_of(id)).ok()??;
        let (note, claims) = memo.find(memo::fingerprint(self.logs.release, id.as_str(), &stamps, &view))?;
        let is_right = |(uri, is_held): &(String, bool)| {
            self.index.holder_of(uri).is_ok_and(|holder| (holder.as_deref() == Some(id.as_str())) == *is_held)
        };
        claims.iter().all(is_right).then_some(note)
    }

    fn build<'m>(&self, id: &Name, warnings: &mut Vec<String>) -> Result<Option<Note<'m>>> {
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
        let mut uris = Uris::of(history, release);
        let saved = files::read_bytes(&file.path);
        let is_right = matches!(&saved, Ok(Some(saved)) if *saved == view);
        if !is_right && !matches!(saved, Ok(None)) {
            uris.leave_unless_known(file.read().ok().flatten().and_then(|mut it| it.storage_uri()));
        }
        // Neither is left undone because the other has failed.
        let settled = self.index.settle(id.as_str(), &uris, self.logs, |_| Tie::Holder);
        if !is_right {
            file.write(&view)?;
        }
        settled?;
        Ok(memo::note(memo::fingerprint(release, id.as_str(), &stamps, &view), uris))
    }
}
