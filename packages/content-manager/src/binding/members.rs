//! The further steps of an archive's draft. Each member has a draft of its own.

use std::sync::Arc;

use napi::Env;
use napi_derive::napi;

use super::draft::{NativeDraft, Work};
use super::{closed, lanes};
use semiont_bridge::call::{Json, Promised, json};
use semiont_catalog::Item;
use semiont_disk::error::Result;
use semiont_manager::{Draft, Members, Receipt};

fn of_archive(work: &mut Option<Work>) -> Result<(&mut Members, &Draft)> {
    work.as_mut().and_then(|work| work.members.as_mut().zip(work.draft.as_ref())).ok_or_else(closed)
}

#[napi]
impl NativeDraft {
    /// Whether members will follow its commit.
    #[napi]
    pub fn expect_members<'env>(&self, env: &'env Env) -> Promised<'env, bool> {
        self.advance(env, |draft| Ok(draft.expect_members()))
    }

    /// Gives the number of members on each level. They are numbered through all levels.
    #[napi]
    pub fn unpack<'env>(&self, env: &'env Env) -> Promised<'env, Vec<u32>> {
        self.run(env, &lanes::INGEST, |work| {
            let members = Members::of(work.draft.as_ref().ok_or_else(closed)?)?;
            Ok(work.members.insert(members).levels())
        })
    }

    /// Takes the content and the options from a member of `archive`, unless that is to be left out.
    #[napi]
    pub fn take_member<'env>(
        &self,
        env: &'env Env,
        archive: &NativeDraft,
        index: u32,
    ) -> Promised<'env, Json<Option<Item>>> {
        let archive = Arc::clone(&archive.work);
        self.run(env, &lanes::INGEST, move |work| {
            let mut archive = archive.lock();
            let (members, archive) = of_archive(&mut archive)?;
            work.draft = members.draft(index as usize, archive)?;
            json(&work.draft.as_ref().map(|draft| draft.item.clone()))
        })
    }

    /// Tells `archive` that this member has committed.
    #[napi]
    pub fn report_to<'env>(
        &self,
        env: &'env Env,
        archive: &NativeDraft,
        index: u32,
        warnings: Vec<String>,
    ) -> Promised<'env, ()> {
        let archive = Arc::clone(&archive.work);
        self.advance(env, move |draft| {
            of_archive(&mut archive.lock())?.0.added(index as usize, draft, warnings);
            Ok(())
        })
    }

    /// Whether the archive can go on without the member that failed.
    #[napi]
    pub fn spare_member<'env>(
        &self,
        env: &'env Env,
        index: u32,
        code: String,
        message: String,
    ) -> Promised<'env, bool> {
        self.run(env, &lanes::INGEST, move |work| {
            Ok(work.members.as_mut().ok_or_else(closed)?.failed(index as usize, &code, &message))
        })
    }

    #[napi]
    pub fn finish_archive<'env>(&self, env: &'env Env, duplicate: bool) -> Promised<'env, Json<Receipt>> {
        self.run(env, &lanes::INGEST, move |work| {
            let (members, draft) = work.members.take().zip(work.draft.as_mut()).ok_or_else(closed)?;
            json(&members.finish(draft, duplicate)?)
        })
    }
}
