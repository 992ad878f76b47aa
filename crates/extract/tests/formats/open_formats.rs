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
