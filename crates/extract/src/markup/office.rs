//! What Word and PowerPoint share: the links between parts, and the elements that hold text.

use super::package::{self, Package, carry_on};
use super::xml::{Node, Step};
use crate::letters::{in_symbol_font, private_in_symbol_font};
use crate::output::{Gap, Output};
use crate::warning::Outcome;

pub struct Link {
    pub id: String,
    /// The last word of its type, such as `header`.
    pub kind: String,
    pub part: String,
}

/// Writes the title and the author, and gives the name of the main part: `usual`, unless a link says otherwise.
pub fn begin(package: &mut Package, usual: &str, output: &mut Output) -> Outcome<String> {
    let links = links(package, "")?;
    let part = |kind: &str| links.iter().find(|link| link.kind == kind).map(|link| link.part.as_str());
    package.write_labels(part("core-properties").unwrap_or("docProps/core.xml"), output);
    Ok(part("officeDocument").unwrap_or(usual).to_owned())
}

/// The links from a part to other parts.
pub fn links(package: &mut Package, part: &str) -> Outcome<Vec<Link>> {
    let name = package::resolve(part, &format!("_rels/{}.rels", part.rsplit('/').next().unwrap_or_default()));
    if !package.has(&name) {
        return Ok(Vec::new());
    }
    package.collect(&name, |_, element| {
        let link = Link {
            id: element.get("Id")?,
            kind: element.get("Type")?.rsplit('/').next()?.to_owned(),
            part: package::resolve(part, &element.get("Target")?),
        };
        (element.get("TargetMode").as_deref() != Some("External")).then_some(link)
    })
}

/// Writes a part, and then those of the given kinds that it links to.
pub fn write_with_linked(package: &mut Package, part: &str, kinds: &[&str], output: &mut Output) -> Outcome {
    carry_on(write_part(package, part, output), output)?;
    let links = links(package, part)?;
    for link in kinds.iter().flat_map(|kind| links.iter().filter(move |link| link.kind == *kind)) {
        let may_repeat = matches!(&*link.kind, "header" | "footer");
        if may_repeat {
            output.begin_once()?;
        }
        let outcome = write_part(package, &link.part, output);
        carry_on(if may_repeat { outcome.and(output.end_once()) } else { outcome }, output)?;
    }
    Ok(())
}

fn write_part(package: &mut Package, part: &str, output: &mut Output) -> Outcome {
    let mut is_in_text = false;
    // What the font of the current run makes of a character.
    let mut shown: Option<fn(char) -> char> = None;
    let is_symbol = |font: Option<String>| font.as_deref() == Some("Symbol");
    // Where the output stood at the start of each open element that holds its content in two forms.
    let mut alternatives = Vec::new();
    package.walk(part, &mut |node| {
        match node {
            Node::Start("t" | "text" | "v", _) => is_in_text = true,
            Node::End("t" | "text") => is_in_text = false,
            Node::Text(text) if is_in_text => match shown {
                Some(shown) => output.words(&text.chars().map(shown).collect::<String>())?,
                None => output.words(text)?,
            },
            Node::Start("del" | "moveFrom" | "pPr" | "rPrChange" | "rt" | "tabLst", _) => {
                return Ok(Step::Skip);
            }
            Node::Start("r", _) | Node::End("r" | "fld") => (shown, output.is_raised) = (None, false),
            Node::Start("vertAlign", it) => {
                output.is_raised = it.get("val").as_deref() == Some("superscript")
            }
            Node::Start("rPr", it) => {
                output.is_raised = it.get("baseline").is_some_and(|height| !height.starts_with(['0', '-']))
            }
            Node::Start("rFonts", it) if is_symbol(it.get("ascii")) => shown = Some(in_symbol_font),
            Node::Start("latin", it) if is_symbol(it.get("typeface")) => shown = Some(in_symbol_font),
            Node::Start("sym", it) if is_symbol(it.get("typeface")) => {
                shown = shown.or(Some(private_in_symbol_font))
            }
            Node::Start("sym", it) if is_symbol(it.get("font")) => {
                let code = it.get("char").and_then(|code| u32::from_str_radix(&code, 16).ok());
                let letter = code.and_then(|code| char::from_u32(code | 0xf000)).map(in_symbol_font);
                output.words(&String::from_iter(letter))?;
            }
            // A formula's fractions and powers.
            Node::Start("num" | "sup", _) | Node::End("den" | "sup") => output.gap(Gap::Space)?,
            Node::Start("den", _) => output.words("/")?,
            // A chart's labels are read, and its numbers are not. Each series repeats the categories.
            Node::Start("numCache" | "numLit" | "numDim", _) => return Ok(Step::Skip),
            Node::Start("strCache" | "strLit" | "multiLvlStrCache", _) => output.begin_once()?,
            Node::End("strCache" | "strLit" | "multiLvlStrCache") => output.end_once()?,
            Node::End("v") => {
                is_in_text = false;
                output.gap(Gap::Line)?;
            }
            Node::Start("fld", field) if field.get("type").as_deref() == Some("slidenum") => {
                return Ok(Step::Skip);
            }
            Node::Start("AlternateContent", _) => alternatives.push(output.position()),
            Node::End("AlternateContent") => drop(alternatives.pop()),
            Node::Start("Choice" | "Fallback", _) if alternatives.last() != Some(&output.position()) => {
                return Ok(Step::Skip);
            }
            Node::Start("txbxContent", _) => output.begin_aside(),
            Node::End("txbxContent") => output.end_aside(),
            Node::Start("textpath", word_art) => {
                output.words(&format!(" {} ", word_art.get("string").unwrap_or_default()))?
            }
            Node::Start("tab" | "ptab", _) => output.gap(Gap::Tab)?,
            Node::Start("br" | "cr", _) => output.gap(Gap::Line)?,
            Node::Start("noBreakHyphen", _) => output.words("-")?,
            Node::End("p" | "cm") => output.gap(Gap::Paragraph)?,
            Node::Start("tbl", _) | Node::End("tbl") => output.divide(Gap::Paragraph),
            Node::Start("tr", _) => output.divide(Gap::Line),
            Node::Start("tc", _) => output.divide(Gap::Tab),
            _ => {}
        }
        Ok(Step::Enter)
    })
}
