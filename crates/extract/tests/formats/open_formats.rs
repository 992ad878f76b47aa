//! OpenDocument text and EPUB.

use semiont_extract::Cause;
use serde_json::json;

use crate::support::{EPUB, ODT, causes, read, zip};

pub fn letter() -> Vec<u8> {
    let content = "<d><text:tracked-changes><text:p>deleted</text:p></text:tracked-changes><text:h>Head</text:h>\
        <text:p>One<text:note><text:note-citation>1</text:note-citation><text:p>A note</text:p></text:note>\
        <text:s/>sentence.</text:p><table:table><table:table-row><table:table-cell><text:p>a</text:p>\
        </table:table-cell><table:table-cell><text:p>b</text:p></table:table-cell></table:table-row></table:table></d>";
    let meta = "<m><dc:title>Title</dc:title><dc:creator>Editor</dc:creator>\
        <meta:initial-creator>Zoë</meta:initial-creator></m>";
    zip(&[("content.xml", content), ("meta.xml", meta), ("styles.xml", "<s><text:p>Foot</text:p></s>")])
}

pub fn book(encrypted: &str) -> Vec<u8> {
    let contents = "<package><dc:title>Book</dc:title><dc:creator>A</dc:creator><dc:creator>B</dc:creator>\
        <item id='a' href='a.xhtml'/><item id='b' href='b%20b.xhtml'/><itemref idref='b'/><itemref idref='a'/></package>";
    zip(&[
        ("META-INF/container.xml", "<c><rootfile full-path='book/all.opf'/></c>"),
        ("META-INF/encryption.xml", &format!("<e><CipherReference URI='{encrypted}'/></e>")),
        ("book/all.opf", contents),
        ("book/a.xhtml", "<p>Second</p>"),
        ("book/b b.xhtml", "<title>Chapter</title>First&mdash;"),
    ])
}

#[test]
fn open_document_reads_notes_tables_and_footers() {
    let extraction = read(ODT, letter());
    assert_eq!(extraction.text, "Head\n\nOne sentence.\n\nA note\n\na\tb\n\nFoot");
    assert_eq!(json!(extraction.metadata), json!({ "title": "Title", "author": "Zoë" }));
}

#[test]
fn chapters_come_in_reading_order() {
    let extraction = read(EPUB, book("book/font.otf"));
    assert_eq!((&*extraction.text, causes(&extraction)), ("First—\n\nSecond", vec![]));
    assert_eq!(json!(extraction.metadata), json!({ "title": "Book", "author": "A, B" }));
}

#[test]
fn what_is_encrypted_is_reported_and_not_read() {
    let extraction = read(EPUB, book("book/a.xhtml"));
    assert_eq!((&*extraction.text, causes(&extraction)), ("First—", vec![Cause::Encrypted]));
    let locked = zip(&[("META-INF/manifest.xml", "<m><m:encryption-data/></m>"), ("content.xml", "?")]);
    assert_eq!(causes(&read(ODT, locked)), [Cause::Encrypted]);
}

#[test]
fn open_document_glues_and_repeats_nothing() {
    let content = "<d><style:style style:name='T1'><style:text-properties style:text-position='super 58%'/></style:style>\
        <style:style style:name='T2'><style:text-properties style:text-position='-33% 58%'/></style:style>\
        <text:p>10<text:span text:style-name='T1'>3</text:span> H<text:span text:style-name='T2'>2</text:span>O\
        <draw:frame><text:p>Box<text:note><text:p>Note</text:p></text:note></text:p></draw:frame></text:p></d>";
    let footer = "<style:footer><text:p>Foot <text:page-number>1</text:page-number></text:p></style:footer>";
    let extraction = read(ODT, zip(&[("content.xml", content), ("styles.xml", &footer.repeat(2))]));
    assert_eq!(extraction.text, "10 3 H2O\n\nBox\nNote\n\nFoot");
}

#[test]
fn open_document_reads_its_formulas_and_charts() {
    let file = zip(&[
        (
            "META-INF/manifest.xml",
            "<m><e full-path='content.xml'/><e full-path='A/content.xml'/><e full-path='B/content.xml'/></m>",
        ),
        ("content.xml", "<text:p>Body</text:p>"),
        (
            "A/content.xml",
            "<math><mi>x</mi><mo>=</mo><mn>2</mn><annotation encoding='TeX'>x=2</annotation></math>",
        ),
        ("B/content.xml", "<chart:title><text:p>Sales</text:p></chart:title>"),
    ]);
    assert_eq!(read(ODT, file).text, "Body\n\nx = 2\n\nSales");
}
