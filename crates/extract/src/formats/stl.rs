//! STL, as text or binary: the name, the triangles and the size of each solid.

use std::io::{Read, Seek};
use std::iter;

use super::Format;
use crate::category::Category;
use crate::legacy_encoding::guess;
use crate::output::Output;
use crate::paragraph::{Paragraph, counted};
use crate::part::Part;
use crate::scanner::{Scanner, ascii_head};
use crate::source::Source;
use crate::warning::{Outcome, Warning};

pub const FORMAT: Format = Format {
    category: Category::Cad,
    media_types: &[
        "model/stl",
        "application/sla",
        "application/vnd.ms-pki.stl",
        "model/x.stl-ascii",
        "model/x.stl-binary",
    ],
    read,
};

const NAME_BYTES: usize = 80;
const HEADER_BYTES: u64 = 84;
const TRIANGLE_BYTES: usize = 50;

#[derive(Default)]
struct Solid {
    name: String,
    vertices: u64,
    /// The least and the greatest coordinate on each axis.
    bounds: Option<[[f32; 2]; 3]>,
}

fn read(source: &mut Source, output: &mut Output) -> Outcome {
    let mut header = Vec::new();
    source.by_ref().take(HEADER_BYTES).read_to_end(&mut header)?;
    let count =
        header.get(NAME_BYTES..).and_then(|it| it.try_into().ok()).map(u32::from_le_bytes).map(u64::from);
    // Many binary files start with `solid` too, so their size decides.
    let fits = count.is_some_and(|count| HEADER_BYTES + count * TRIANGLE_BYTES as u64 == source.size);
    let mut solids = Vec::new();
    let outcome = match count {
        _ if !fits && is_text(&ascii_head(source)?) => read_text(source, &mut solids, output),
        Some(count) => read_binary(source, count, &mut solids),
        None => return Err(Warning::damaged("it is shorter than the header of an STL file")),
    };
    output.metadata("triangles", solids.iter().map(|solid| solid.vertices / 3).sum::<u64>());
    output.metadata("parts", solids.len());
    solids.iter().try_for_each(|solid| solid.write(output)).and(outcome)
}

fn is_text(head: &str) -> bool {
    let head = head.trim_start().to_ascii_lowercase();
    let has_body = || head.contains("endsolid") || (head.contains("facet") && head.contains("vertex"));
    (head.starts_with("solid") && has_body()) || head.contains("endfacet")
}

fn read_binary(source: &mut Source, declared: u64, solids: &mut Vec<Solid>) -> Outcome {
    let mut header = [0; HEADER_BYTES as usize];
    source.rewind()?;
    source.read_exact(&mut header)?;
    let mut solid = Solid { name: name_in(&header[..NAME_BYTES]), ..Solid::default() };
    let present = (source.size - HEADER_BYTES) / TRIANGLE_BYTES as u64;
    let mut triangle = [0; TRIANGLE_BYTES];
    // A writer that cannot seek leaves the count at 0.
    for _ in 0..if declared == 0 { present } else { declared.min(present) } {
        source.read_exact(&mut triangle)?;
        let numbers = triangle.as_chunks::<4>().0;
        // The normal comes first.
        numbers.as_chunks::<3>().0[1..].iter().for_each(|vertex| solid.add(vertex.map(f32::from_le_bytes)));
    }
    solids.push(solid);
    if present < declared {
        return Err(Warning::damaged(format!("it holds {present} of its {}", counted(declared, "triangle"))));
    }
    Ok(())
}

/// The header is free, and may go on with a colour or with whatever was in the writer's memory.
fn name_in(header: &[u8]) -> String {
    let header = header.split(|&byte| byte < b' ').next().unwrap_or_default();
    let header = &header[..header.windows(6).position(|it| it == b"COLOR=").unwrap_or(header.len())];
    let name =
        str::from_utf8(header).unwrap_or(&guess(header).decode_without_bom_handling(header).0).to_owned();
    name.strip_prefix("solid ").unwrap_or(&name).to_owned()
}

fn read_text(source: &mut Source, solids: &mut Vec<Solid>, output: &mut Output) -> Outcome {
    let mut scanner = Scanner::new(source, |_| None)?;
    let (mut line, mut is_open, mut is_garbled) = (String::new(), false, false);
    while scanner.next_line(&mut line)? {
        let mut words = line.split_ascii_whitespace().peekable();
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            if is("solid") || is("endsolid") {
                // A whole file may be on one line.
                let is_name =
                    |word: &&str| !["facet", "endsolid"].iter().any(|it| it.eq_ignore_ascii_case(word));
                let name = iter::from_fn(|| words.next_if(is_name)).collect::<Vec<_>>().join(" ");
                is_open = is("solid");
                solids.extend(is_open.then(|| Solid { name, ..Solid::default() }));
            } else if is("end") && words.peek().is_some_and(|next| next.eq_ignore_ascii_case("solid")) {
                is_open = false;
                break;
            } else if is("vertex") {
                let vertex = [(); 3].map(|()| words.next().and_then(number));
                is_garbled |= vertex.contains(&None);
                if solids.is_empty() {
                    solids.push(Solid::default());
                }
                if let Some(solid) = solids.last_mut() {
                    solid.add(vertex.map(|number| number.unwrap_or(f32::NAN)));
                }
            }
        }
    }
    scanner.finish(output);
    if is_open {
        Err(Warning::damaged("it is cut short"))
    } else if is_garbled || solids.iter().any(|solid| solid.vertices % 3 != 0) {
        Err(Warning::damaged("a triangle cannot be read"))
    } else {
        Ok(())
    }
}

/// Some programs write the decimal comma of their user's language.
fn number(word: &str) -> Option<f32> {
    word.parse().or_else(|_| word.replace(',', ".").parse()).ok()
}

impl Solid {
    fn add(&mut self, vertex: [f32; 3]) {
        self.vertices += 1;
        if vertex.iter().all(|number| number.is_finite()) {
            let bounds = self.bounds.get_or_insert(vertex.map(|number| [number; 2]));
            for ([least, greatest], number) in bounds.iter_mut().zip(vertex) {
                (*least, *greatest) = (least.min(number), greatest.max(number));
            }
        }
    }

    fn write(&self, output: &mut Output) -> Outcome {
        let mut text = Paragraph::default();
        text.line(&format!("STL mesh of {}", counted(self.vertices / 3, "triangle")));
        text.field("Name", &self.name);
        if let Some(bounds) = self.bounds {
            // Five figures hide the rounding of the subtraction.
            let length = |[least, greatest]: [f32; 2]| {
                number(&format!("{:.4e}", greatest - least)).unwrap_or_default()
            };
            text.field("Size", &bounds.map(|axis| length(axis).to_string()).join(" × "));
        }
        output.part(Part::default())?;
        text.write(output)
    }
}
