//! Copies an object within the bucket, without its bytes passing through here.

use std::ops::Range;
use std::sync::Arc;

use http::Method;
use object_store::multipart::PartId;
use object_store::path::Path;
use serde::Deserialize;

use crate::bucket::{Bucket, escape_path};
use crate::failure::{Failure, REQUEST};
use crate::multipart::{MAX_PARTS, MIB, Upload};
use crate::runtime::wait;
use semiont_disk::cancel::Cancel;
use semiont_disk::error::Result;
use semiont_store::media_type::MediaType;

/// One request copies at most 5 GiB. Far smaller pieces run side by side and are cheap to repeat.
const PIECE: u64 = 256 * MIB;
const SOURCE: &str = "x-amz-copy-source";

/// Without its tag, an answer does not prove that the copy was made.
#[derive(Deserialize)]
struct Copied {
    #[serde(rename = "ETag")]
    tag: String,
}

pub fn copy(
    bucket: &Arc<Bucket>,
    from: &Path,
    to: &Path,
    size: u64,
    media_type: &MediaType,
    cancel: &Cancel,
) -> Result<()> {
    let source = format!("{}/{}", bucket.settings.bucket, escape_path(from));
    let headers = [(SOURCE, source.as_str())];
    let request = || bucket.try_request::<Copied>(Method::PUT, Some(to), &[], &headers);
    let at_once = || wait(cancel, bucket.retry("write", to, request)).map(drop);
    if size <= PIECE {
        return at_once();
    }
    // A server that ignores the ranges would join whole copies, and call that a success.
    let check_size = |()| match wait(cancel, bucket.head(to))? {
        Some(joined) if joined.size == size => Ok(()),
        _ => Err(bucket.error("write", to, Failure::lasting(REQUEST, "the copy has the wrong size"))),
    };
    match in_pieces(Upload::of_copies(bucket, to, media_type), &source, size, cancel).and_then(check_size) {
        // Some servers cannot copy into parts, and each says so in its own way.
        Err(first) if first.code == REQUEST => at_once().map_err(|mut second| {
            second.message += &format!(". Copying in parts had failed too: {}", first.message);
            second
        }),
        outcome => outcome,
    }
}

fn in_pieces(mut upload: Upload, source: &str, size: u64, cancel: &Cancel) -> Result<()> {
    wait(cancel, async {
        for piece in pieces(size) {
            let (source, range) = (source.to_owned(), format!("bytes={}-{}", piece.start, piece.end - 1));
            let copy_piece = |bucket: Arc<Bucket>, name: Path, id: String, index: usize| async move {
                let number = (index + 1).to_string();
                let query = [("partNumber", number.as_str()), ("uploadId", &id)];
                let headers = [(SOURCE, source.as_str()), ("x-amz-copy-source-range", &range)];
                let copy = || bucket.try_request::<Copied>(Method::PUT, Some(&name), &query, &headers);
                Ok(PartId { content_id: bucket.retry("write", &name, copy).await?.tag })
            };
            upload.start(copy_piece).await?;
        }
        upload.complete().await
    })
}

fn pieces(size: u64) -> impl Iterator<Item = Range<u64>> {
    let length = PIECE.max(size.div_ceil(MAX_PARTS));
    (0..size.div_ceil(length)).map(move |index| index * length..size.min((index + 1) * length))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn pieces_cover_an_object_within_the_limits_of_s3(size in prop_oneof![1..1_u64 << 34, 1..=5_u64 << 40]) {
            let pieces: Vec<_> = pieces(size).collect();
            prop_assert!(pieces.len() <= 10_000);
            prop_assert_eq!((pieces[0].start, pieces[pieces.len() - 1].end), (0, size));
            prop_assert!(pieces.windows(2).all(|pair| pair[0].end == pair[1].start));
            prop_assert!(pieces.iter().all(|piece| (1..=5 << 30).contains(&(piece.end - piece.start))));
        }
    }
}
