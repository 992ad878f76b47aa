//! Writes small PDFs. The font `/F` is Courier, whose glyphs are 6 points wide at size 10.

use crate::support::{PDF, text};

const COURIER: &str = "<</Type/Font/Subtype/Type1/BaseFont/Courier/Encoding/WinAnsiEncoding>>";

#[derive(Default)]
pub struct Extras<'a> {
    /// The font `/G`.
    pub font: &'a str,
    /// They are numbered from 3, and the first is also the form `/X`.
    pub objects: &'a [&'a str],
    pub page: &'a str,
    pub trailer: &'a str,
}

pub fn stream(entries: &str, content: &str) -> String {
    format!("<<{entries}/Length {}>>\nstream\n{content}\nendstream", content.len())
}

pub fn at(x: i32, y: i32, text: &str) -> String {
    format!("BT /F 10 Tf {x} {y} Td ({text}) Tj ET\n")
}

pub fn pdf(pages: &[&str]) -> Vec<u8> {
    pdf_with(&Extras::default(), pages)
}

pub fn pdf_with(extras: &Extras, pages: &[&str]) -> Vec<u8> {
    let first = 3 + extras.objects.len();
    let kids: String = (0..pages.len()).map(|index| format!("{} 0 R ", first + 2 * index)).collect();
    let font = if extras.font.is_empty() { COURIER } else { extras.font };
    let resources = format!("<</Font<</F {COURIER}/G {font}>>/XObject<</X 3 0 R>>>>");
    let mut objects = vec![
        "<</Type/Catalog/Pages 2 0 R>>".to_owned(),
        format!(
            "<</Type/Pages/Kids[{kids}]/Count {}/MediaBox[0 0 612 792]/Resources{resources}>>",
            pages.len()
        ),
    ];
    objects.extend(extras.objects.iter().map(|&object| object.to_owned()));
    for content in pages {
        objects.push(format!(
            "<</Type/Page/Parent 2 0 R/Contents {} 0 R{}>>",
            objects.len() + 2,
            extras.page
        ));
        objects.push(stream("", content));
    }
    let size = objects.len() + 1;
    let (mut file, mut table) = ("%PDF-1.7\n".to_owned(), format!("xref\n0 {size}\n0000000000 65535 f \n"));
    for (number, object) in (1..).zip(objects) {
        table += &format!("{:010} 00000 n \n", file.len());
        file += &format!("{number} 0 obj\n{object}\nendobj\n");
    }
    format!(
        "{file}{table}trailer\n<</Size {size}/Root 1 0 R{}>>\nstartxref\n{}\n%%EOF\n",
        extras.trailer,
        file.len()
    )
    .into()
}

#[track_caller]
pub fn page_text(content: &str) -> String {
    text(PDF, pdf(&[content]))
}

/// The text of lines that are drawn from left to right, with one glyph for each character.
#[track_caller]
pub fn text_of_drawn(lines: &[&str]) -> String {
    let (mut map, mut content) = (Vec::new(), "BT /G 10 Tf 12 TL 72 700 Td ".to_owned());
    for line in lines {
        content += "<";
        for letter in line.chars() {
            let code = format!("{:02x}", map.len() + 33);
            map.push(format!("<{code}> <{:04x}>", u32::from(letter)));
            content += &code;
        }
        content += "> ' ";
    }
    let map = format!(
        "begincmap 1 begincodespacerange <00> <ff> endcodespacerange {} beginbfchar {} endbfchar endcmap",
        map.len(),
        map.join(" "),
    );
    let font = format!(
        "<</Type/Font/Subtype/Type1/BaseFont/Courier/ToUnicode 3 0 R/FirstChar 33/LastChar 255/Widths[{}]>>",
        "600 ".repeat(223),
    );
    text(
        PDF,
        pdf_with(&Extras { font: &font, objects: &[&stream("", &map)], ..Extras::default() }, &[&content]),
    )
}
