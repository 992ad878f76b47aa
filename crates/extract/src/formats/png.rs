//! PNG pictures. Their texts may come before or after the pixels.

use super::Format;
use crate::category::Category;
use crate::media::description::{Description, describe, lacks};
use crate::warning::Outcome;
use crate::media::bytes::{Bytes, inflate};
use crate::media::image::{exif, icc, xmp};
use crate::media::labels::{Label, Rank};
use crate::media::window::Window;
use crate::warning::Warning;

pub const FORMAT: Format = Format {
    category: Category::Image,
    media_types: &["image/png", "image/apng", "image/x-png"],
    read: |source, output| describe("PNG image", source, output, read),
};

fn read(file: &mut Window, description: &mut Description) -> Outcome {
    if !file.has_at(0, b"\x89PNG\r\n\x1a\n") {
        return Err(lacks("PNG header"));
    }
    let mut at = 8;
    loop {
        let head = file.read(at, 8)?;
        let (name, body) = (head.code(4)?, at + 8..at + 8 + head.big(0, 4)?);
        at = body.end + 4;
        match &name {
            b"IHDR" => {
                let header = file.span(&body)?;
                description.size = Some([header.big(0, 4)?, header.big(4, 4)?]);
            }
            b"acTL" => description.frames = file.span(&body)?.big(0, 4)?,
            b"sRGB" => description.labels.add_as(Rank::Fallback, Label::ColorProfile, "sRGB"),
            b"iCCP" => description
                .attempt(icc::NAME, |it| icc::read(&inflate(file.span(&body)?.split_at_nul().1.after(1))?, it)),
            b"eXIf" => exif::read(file.span(&body)?, description),
            b"tEXt" | b"zTXt" | b"iTXt" => description.attempt("texts", |it| read_text(&name, file.span(&body)?, it)),
            b"IEND" => return description.size.map(drop).ok_or_else(|| lacks("picture")),
            _ if name.iter().all(u8::is_ascii_alphabetic) => {}
            _ => return Err(Warning::damaged("a chunk has no name")),
        }
    }
}

fn read_text(name: &[u8; 4], body: &[u8], description: &mut Description) -> Outcome {
    let (key, rest) = body.split_at_nul();
    // Only what is wanted is unpacked.
    let text = || match name {
        b"tEXt" => Ok(rest.to_vec()),
        b"zTXt" => inflate(rest.after(1)),
        _ => {
            let after_translation = rest.after(2).split_at_nul().1.split_at_nul().1;
            if rest.starts_with(&[1]) { inflate(after_translation) } else { Ok(after_translation.to_vec()) }
        }
    };
    match (key, Label::named(key)) {
        (b"XML:com.adobe.xmp", _) => xmp::read(&text()?, description),
        // ImageMagick and GIMP write a name, a length, and then lines of hexadecimal figures.
        (b"Raw profile type exif" | b"Raw profile type APP1", _) => {
            let figures = text()?.split(u8::is_ascii_whitespace).filter(|it| !it.is_empty()).skip(2).collect::<Vec<_>>().concat();
            exif::read(&hex::decode(figures).map_err(Warning::damaged)?, description);
        }
        (_, Some(label)) => description.labels.add(label, text()?),
        _ => {}
    }
    Ok(())
}
