//! Word and PowerPoint.

use semiont_extract::Cause;
use serde_json::json;

use crate::support::{DOCX, PPTX, causes, pages, read, text, zip};

fn run(text: &str) -> String {
    format!("<w:r><w:t>{text}</w:t></w:r>")
}

fn paragraph(text: &str) -> String {
    format!("<w:p>{}</w:p>", run(text))
}

fn links(targets: &[(&str, &str)]) -> String {
    let link = |(id, (kind, part))| format!("<Relationship Id='r{id}' Type='a/{kind}' Target='{part}'/>");
    format!(
        "<Relationships>{}</Relationships>",
        targets.iter().copied().enumerate().map(link).collect::<String>()
    )
}

pub fn word(body: &str) -> Vec<u8> {
    zip(&[("word/document.xml", &format!("<w:document><w:body>{body}</w:body></w:document>"))])
}

pub fn word_with_notes() -> Vec<u8> {
    let kinds = ["footer", "header", "comments", "endnotes", "footnotes", "styles"].map(|kind| (kind, kind));
    zip(&[
        ("_rels/.rels", &links(&[("officeDocument", "/text/main.xml")])),
        ("docProps/core.xml", "<c><dc:title>R&amp;D</dc:title><dc:creator>Zoë</dc:creator></c>"),
        ("text/main.xml", &paragraph("Body")),
        ("text/_rels/main.xml.rels", &links(&kinds)),
        ("text/footer", &paragraph("Foot")),
        ("Text\\Header", &paragraph("Head")),
        ("text/comments", &paragraph("Comment")),
        ("text/endnotes", &paragraph("Endnote")),
        ("text/footnotes", &paragraph("Footnote")),
        ("text/styles", &paragraph("Style")),
    ])
}

pub fn slides() -> Vec<u8> {
    let slide = |text| format!("<a:p><a:t>{text}</a:t><a:fld type='slidenum'><a:t>7</a:t></a:fld></a:p>");
    let order = "<p><p:sldId id='9' r:id='r2'/><p:sldId id='8' r:id='r1'/><p:sldId id='7' r:id='r0'/></p>";
    zip(&[
        ("ppt/presentation.xml", order),
        ("ppt/_rels/presentation.xml.rels", &links(&[("slide", "s/1"), ("slide", "s/2"), ("slide", "s/3")])),
        ("ppt/s/1", &slide("Last")),
        ("ppt/s/2", &slide("")),
        ("ppt/s/3", &slide("First")),
        ("ppt/s/_rels/3.rels", &links(&[("notesSlide", "../notes")])),
        ("ppt/notes", &slide("Notes")),
    ])
}

#[test]
fn word_reads_notes_headers_and_footers() {
    let extraction = read(DOCX, word_with_notes());
    assert_eq!(extraction.text, "Body\n\nFootnote\n\nEndnote\n\nComment\n\nHead\n\nFoot");
    assert_eq!(json!(extraction.metadata), json!({ "title": "R&D", "author": "Zoë" }));
}

#[test]
fn word_reads_tables_and_content_controls() {
    let row = |a, b| format!("<w:tr><w:tc>{}</w:tc><w:tc>{}</w:tc></w:tr>", paragraph(a), paragraph(b));
    let control =
        format!("<w:sdt><w:sdtPr><w:text/></w:sdtPr><w:sdtContent>{}</w:sdtContent></w:sdt>", run("Zo"));
    let body = format!(
        "<w:tbl>{}{}</w:tbl><w:p>{}{control}{}</w:p>",
        row("a", "b"),
        row("1", "2"),
        run("Dear "),
        run("ë")
    );
    assert_eq!(text(DOCX, word(&body)), "a\tb\n1\t2\n\nDear Zoë");
}

#[test]
fn word_keeps_insertions_and_leaves_out_deletions_and_field_codes() {
    let body = format!(
        "<w:p><w:del><w:r><w:delText>old</w:delText></w:r></w:del><w:ins>{}</w:ins><w:moveFrom>{moved}</w:moveFrom>\
         <w:r><w:instrText>PAGEREF x</w:instrText></w:r><w:moveTo>{moved}</w:moveTo></w:p>",
        run("new"),
        moved = run(" moved"),
    );
    assert_eq!(text(DOCX, word(&body)), "new moved");
}

#[test]
fn a_text_box_comes_once_and_splits_no_sentence() {
    let boxed = format!("<w:txbxContent>{}</w:txbxContent>", paragraph("In the box"));
    for new_form in [&boxed, ""] {
        let both = format!(
            "<mc:AlternateContent><mc:Choice>{new_form}</mc:Choice><mc:Fallback>{boxed}</mc:Fallback></mc:AlternateContent>"
        );
        let body = format!("<w:p>{}{both}{}</w:p>", run("One sen"), run("tence."));
        assert_eq!(text(DOCX, word(&body)), "One sentence.\n\nIn the box");
    }
}

#[test]
fn a_damaged_part_costs_only_itself() {
    let file = zip(&[
        ("word/document.xml", &format!("{}<w:p><w:r>", paragraph("Body"))),
        ("word/_rels/document.xml.rels", &links(&[("header", "gone"), ("footer", "foot")])),
        ("word/foot", &paragraph("Foot")),
    ]);
    let extraction = read(DOCX, file);
    assert_eq!((&*extraction.text, causes(&extraction)), ("Body\n\nFoot", vec![Cause::Damaged; 2]));
}

#[test]
fn a_file_with_a_password_says_so() {
    assert_eq!(causes(&read(DOCX, b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")), [Cause::Encrypted]);
}

#[test]
fn slides_are_pages_in_the_order_of_the_show() {
    let extraction = read(PPTX, slides());
    assert_eq!(pages(&extraction), [(1, "First\n\nNotes"), (3, "Last")]);
    assert_eq!(extraction.metadata["pages"], 3);
}

#[test]
fn an_embedded_web_page_is_read_and_another_file_is_named() {
    let file = zip(&[
        ("word/document.xml", &paragraph("Body")),
        ("word/_rels/document.xml.rels", &links(&[("aFChunk", "a.html"), ("aFChunk", "b.rtf")])),
        ("word/a.html", "<p>Page"),
    ]);
    let extraction = read(DOCX, file);
    assert_eq!((&*extraction.text, causes(&extraction)), ("Body\n\nPage", vec![Cause::Unsupported]));
}

#[test]
fn a_raised_figure_is_parted_from_its_neighbours() {
    for style in ["<w:rPr><w:vertAlign w:val='superscript'/></w:rPr>", "<a:rPr baseline='30000'/>"] {
        let raised = |text| format!("<w:r>{style}<w:t>{text}</w:t></w:r>");
        let runs = [
            run("10"),
            raised("1"),
            raised("2"),
            run(", 1"),
            raised("st"),
            run(" "),
            raised("3"),
            run("Lab"),
        ];
        assert_eq!(text(DOCX, word(&runs.concat())), "10 12, 1st 3 Lab");
    }
    let lowered = format!("{}<a:r><a:rPr baseline='-25000'/><a:t>2</a:t></a:r>{}", run("H"), run("O"));
    assert_eq!(text(DOCX, word(&lowered)), "H2O");
}

#[test]
fn the_parts_of_a_formula_stay_apart() {
    let fraction = format!("<m:f><m:num>{}</m:num><m:den>{}</m:den></m:f>", run("1"), run("2"));
    let power = format!("<m:sSup><m:e>{}</m:e><m:sup>{}</m:sup></m:sSup>", run("10"), run("3"));
    assert_eq!(text(DOCX, word(&format!("{}{fraction}{power}", run("4")))), "4 1/2 10 3");
}

#[test]
fn letters_of_the_symbol_font_are_read() {
    let body = format!(
        "{}<w:r><w:sym w:font='Symbol' w:char='F06D'/><w:sym w:font='Wingdings' w:char='F06D'/></w:r>{}\
         <w:r><w:rPr><w:rFonts w:ascii='Symbol'/></w:rPr><w:t>\u{f0b1}\u{f061}</w:t></w:r>",
        run("5 "),
        run("g "),
    );
    assert_eq!(text(DOCX, word(&body)), "5 μg ±α");
}

#[test]
fn a_header_that_sections_share_comes_once() {
    let file = zip(&[
        ("word/document.xml", &paragraph("Head")),
        ("word/_rels/document.xml.rels", &links(&[("header", "1"), ("header", "2"), ("header", "3")])),
        ("word/1", &paragraph("Head")),
        ("word/2", &paragraph("Annex")),
        ("word/3", &format!("<w:p>{}{}</w:p>", run("He"), run("ad"))),
    ]);
    assert_eq!(text(DOCX, file), "Head\n\nHead\n\nAnnex");
}

#[test]
fn a_chart_gives_the_names_of_its_series_and_categories() {
    let series = |name| {
        format!(
            "<c:ser><c:f>Sheet1!A1</c:f><c:strCache><c:v>{name}</c:v></c:strCache><c:strCache><c:v>East</c:v>\
             <c:v>West</c:v></c:strCache><c:numCache><c:v>0.30000000000000004</c:v></c:numCache></c:ser>"
        )
    };
    let file = zip(&[
        ("word/document.xml", &paragraph("Body")),
        ("word/_rels/document.xml.rels", &links(&[("chart", "chart")])),
        ("word/chart", &(series("Sales") + &series("Costs"))),
    ]);
    assert_eq!(text(DOCX, file), "Body\n\nSales\n\nEast\nWest\n\nCosts");
}

#[test]
fn warnings_are_bounded_in_number_and_length() {
    let name = "x".repeat(30_000);
    let file = zip(&[
        ("word/document.xml", &paragraph("Body")),
        ("word/_rels/document.xml.rels", &links(&[("header", &*name); 300])),
    ]);
    let warnings = read(DOCX, file).warnings;
    assert_eq!(warnings.len(), 100);
    assert!(warnings.iter().all(|warning| warning.message.len() < 11_000));
}
