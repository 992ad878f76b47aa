//! The hash chain that logs have up to Semiont 0.4.18.

use semiont_events::{Event, LogProblemKind as Kind};

/// What the next event should link to.
#[derive(Default)]
pub enum Chain {
    #[default]
    Start,
    After(String),
    AfterUnchained,
    /// The line before could not be read, and is reported already.
    Unknown,
}

impl Chain {
    /// Takes the next event, and returns what is wrong with it.
    pub fn follow(&mut self, event: &Event<'_>) -> impl Iterator<Item = (Kind, String)> + use<> {
        let metadata = event.metadata();
        let (recorded, link) = (metadata.text("checksum"), metadata.text("prevEventHash"));
        let is_chained = recorded.is_some() || link.is_some();
        let broken = if is_chained { self.check_link(link.as_deref()) } else { None };
        let altered = match &recorded {
            Some(recorded) => {
                Some(event.hash().to_string()).filter(|actual| actual != recorded).map(|actual| {
                    format!("The event was altered: it records {recorded}, but hashes to {actual}")
                })
            }
            None => link.map(|_| "The event was altered: it has a link, but no checksum".to_owned()),
        };
        *self = recorded.map_or(Self::AfterUnchained, Self::After);
        let broken = broken.map(|reason| (Kind::BrokenLink, format!("The hash chain is broken: {reason}")));
        broken.into_iter().chain(altered.map(|message| (Kind::AlteredEvent, message)))
    }

    fn check_link(&self, link: Option<&str>) -> Option<String> {
        match (self, link) {
            (Self::Unknown, _) | (Self::Start | Self::AfterUnchained, None) => None,
            (Self::After(before), Some(link)) if before == link => None,
            (Self::After(before), Some(link)) => {
                Some(format!("the event follows {link}, but the one before it is {before}"))
            }
            (Self::After(before), None) => {
                Some(format!("the event follows nothing, but {before} is before it"))
            }
            (Self::Start, Some(link)) => {
                Some(format!("the event follows {link}, but is the first in its log"))
            }
            (Self::AfterUnchained, Some(link)) => {
                Some(format!("the event follows {link}, but the one before it has no checksum"))
            }
        }
    }
}
