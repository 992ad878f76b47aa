//! Reads the values of a row as our own types.

use serde::de::DeserializeOwned;
use tokio_postgres::Row;

use super::failure::{Attempt, damaged};
use crate::item::Blob;
use semiont_store::checksum::Checksum;
use semiont_store::layout::Key;
use semiont_store::media_type::MediaType;

pub trait Columns {
    /// Of a `bigint`.
    fn number<T: TryFrom<i64>>(&self, column: &str) -> Attempt<T>;
    fn checksum(&self, column: &str) -> Attempt<Checksum>;
    /// Of a `bytea`.
    fn words(&self, column: &str) -> Attempt<Option<String>>;
    /// `NULL` reads as `null`.
    fn json<T: DeserializeOwned>(&self, column: &str) -> Attempt<T>;
    fn blob(&self) -> Attempt<Option<Blob>>;
}

impl Columns for Row {
    fn number<T: TryFrom<i64>>(&self, column: &str) -> Attempt<T> {
        self.try_get::<_, i64>(column)?
            .try_into()
            .map_err(|_| damaged(&format!("a {column} is out of range")))
    }

    fn checksum(&self, column: &str) -> Attempt<Checksum> {
        Checksum::parse(self.try_get(column)?).ok_or_else(|| damaged("an item's checksum is not one"))
    }

    fn words(&self, column: &str) -> Attempt<Option<String>> {
        let text = self.try_get::<_, Option<Vec<u8>>>(column)?.map(String::from_utf8);
        text.transpose().map_err(|_| damaged(&format!("a {column} is not UTF-8")))
    }

    fn json<T: DeserializeOwned>(&self, column: &str) -> Attempt<T> {
        Ok(serde_json::from_str(self.try_get::<_, Option<&str>>(column)?.unwrap_or("null"))?)
    }

    fn blob(&self) -> Attempt<Option<Blob>> {
        let Some(media_type) = self.try_get("blob_type")? else { return Ok(None) };
        let key =
            Key { checksum: self.checksum("blob_checksum")?, media_type: MediaType::parse(media_type)? };
        Ok(Some(Blob { key, byte_size: self.number("blob_size")? }))
    }
}
