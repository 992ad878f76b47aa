//! Pages, what is on them besides their own content, and metadata.

use semiont_extract::Cause;
use serde_json::json;

use crate::pdf_writer::{Extras, at, page_text, pdf, pdf_with, stream};
use crate::support::{PDF, causes, pages, read, text};

const PICTURE: &str = "q 612 0 0 792 0 0 cm BI /W 1 /H 1 /BPC 8 /CS /G ID x EI Q ";

#[test]
fn pages_without_text_are_named_and_the_others_keep_their_numbers() {
    let extraction =
        read(PDF, pdf(&[PICTURE, &at(72, 700, "Two"), &at(72, 700, "  "), &at(72, 700, "Four")]));
    assert_eq!(pages(&extraction), [(2, "Two"), (4, "Four")]);
    assert_eq!(json!(extraction.metadata), json!({ "pages": 4, "pagesWithoutText": [1, 3] }));
    assert_eq!(causes(&extraction), [Cause::PagesWithoutText]);
    assert!(extraction.warnings[0].message.contains("pages 1, 3"));
}

#[test]
fn a_scan_gives_no_text_of_ours() {
    let extraction = read(PDF, pdf(&[PICTURE; 9]));
    assert_eq!((&*extraction.text, pages(&extraction)), ("", vec![]));
    assert!(extraction.warnings[0].message.contains("pages 1 to 9"));
}

#[test]
fn the_invisible_layer_of_a_scan_is_read() {
    assert_eq!(page_text(&format!("{PICTURE} 3 Tr {}", at(72, 700, "Recognised"))), "Recognised");
}

#[test]
fn a_form_that_draws_itself_is_read_once() {
    let form = stream("/Subtype/Form/BBox[0 0 612 792]", &format!("{} /X Do", at(72, 700, "Inside")));
    assert_eq!(text(PDF, pdf_with(&Extras { objects: &[&form], ..Extras::default() }, &["/X Do"])), "Inside");
}

#[test]
fn a_filled_field_stands_beside_its_label() {
    let value = stream("/Subtype/Form/BBox[0 0 100 20]", &at(0, 5, "Lyon"));
    let page = "/Annots[<</Subtype/Widget/Rect[108 695 208 715]/AP<</N 3 0 R>>>>]";
    let file = pdf_with(&Extras { objects: &[&value], page, ..Extras::default() }, &[&at(72, 700, "City:")]);
    assert_eq!(text(PDF, file), "City: Lyon");
}

#[test]
fn the_title_and_the_author_are_decoded() {
    let info = r"<</Title<feff0416002000e9>/Author(Zo\353 \204 A)>>";
    let extraction = read(
        PDF,
        pdf_with(
            &Extras { objects: &[info], trailer: "/Info 3 0 R", ..Extras::default() },
            &[&at(0, 9, "a")],
        ),
    );
    assert_eq!(json!(extraction.metadata), json!({ "pages": 1, "title": "Ж é", "author": "Zoë — A" }));
}

#[test]
fn a_file_that_needs_a_password_says_so() {
    let lock = format!("<</Filter/Standard/V 1/R 2/P -4/O<{0}>/U<{0}>>>", "ab".repeat(32));
    let extras = Extras { objects: &[&lock], trailer: "/Encrypt 3 0 R/ID[<01><01>]", ..Extras::default() };
    assert_eq!(causes(&read(PDF, pdf_with(&extras, &[&at(72, 700, "Secret")]))), [Cause::Encrypted]);
}

#[test]
fn a_value_that_the_viewer_has_to_draw_is_read_unless_it_is_hidden() {
    let page = "/Annots[<</Subtype/Widget/Rect[108 695 208 711]/V(Le Mans)>>\
        <</Subtype/Widget/Rect[0 0 9 9]/F 2/V(hidden)>><</Subtype/Widget/Rect[0 0 9 9]/Ff 8192/V(password)>>]";
    assert_eq!(
        text(PDF, pdf_with(&Extras { page, ..Extras::default() }, &[&at(72, 700, "City:")])),
        "City: Le Mans"
    );
}
