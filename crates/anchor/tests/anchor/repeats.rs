//! Quotes that occur more than once.

use semiont_anchor::Confidence;

use crate::{anchors, check_all, check_with_offset};

const TWICE: &str = "Ann met Bob in Paris. Later, Bob left Paris for Lyon.";

fn starts(text: &str, quotes: &[(&str, Option<u32>)]) -> Vec<usize> {
    anchors(text, quotes).into_iter().map(|anchor| anchor.unwrap().span.start).collect()
}

#[test]
fn context_decides() {
    check_all(&[
        ("in Paris. Bob left ⟦Paris⟧ for Lyon", "left |Paris|"),
        ("in Paris. Bob left ⟦Paris⟧ for Lyon", "|Paris| for"),
        ("in Paris. Later that day Bob left ⟦Paris⟧ for Lyon", "later that day, Bob quit |Paris|"),
        ("in Paris. Later, Bob left ⟦Paris⟧ for Lyon", "Bob left Paris|Paris|Paris for Lyon"),
        (
            "Old Corporation stored it. New ⟦Corporation⟧ lost it. Corporation",
            "it. New Corporation|Corporation|Corporation lost it",
        ),
        ("the WHO and the Organization (⟦WHO⟧) agree", "(|WHO|)"),
    ]);
    assert_eq!(starts(TWICE, &[("Bob left |Paris| for Lyon", Some(15))]), [38]);
}

#[test]
fn swapped_context_decides_where_it_fits_no_other_way() {
    check_all(&[
        ("in Paris. Later, Bob left ⟦Paris⟧ for Lyon", " for Lyon|Paris|Bob left "),
        ("in Paris. Bob left ⟦Paris⟧ for Lyon by train", " for Lyon by train|Paris|"),
        (
            "by the sea, Paris, in the hills. In the hills, ⟦Paris⟧, by the sea",
            "In the hills, |Paris|, by the sea",
        ),
        ("⟦Paris⟧ is far. Paris and Lyon", "and |Paris|"),
    ]);
}

#[test]
fn whole_words_and_the_same_spelling_come_first() {
    check_with_offset("A party for the start of the ⟦art⟧ fair", "art", Some(2));
    check_with_offset("A turkey dinner in ⟦Turkey⟧", "Turkey", Some(3));
    check_with_offset("Annual news from ⟦Ann⟧", "Ann", Some(0));
}

#[test]
fn the_offset_decides_in_any_unit() {
    assert_eq!(starts(TWICE, &[("Paris", Some(35))]), [38]);
    let text = format!("{}ab ab ab ab ab ab ab ab ab ab ab ab ab ab ab ab", "😀".repeat(7));
    assert_eq!(starts(&text, &[("ab", Some(20))]), [20]);
    assert_eq!(starts(&text, &[("ab", Some(10))]), [17], "code points");
    assert_eq!(
        starts(&format!("{}a{}", "語".repeat(7), " cat".repeat(9)), &[("cat", Some(27))]),
        [13],
        "bytes"
    );
}

#[test]
fn two_mentions_get_two_places() {
    for offsets in [[None, None], [Some(0), Some(0)], [Some(1), Some(7)], [Some(36), Some(41)]] {
        assert_eq!(starts(TWICE, &offsets.map(|at| ("Paris", at))), [15, 38], "{offsets:?}");
    }
    let apart = format!("in Paris, {} in Paris", "and so on ".repeat(500));
    assert_eq!(starts(&apart, &[("Paris", Some(1)), ("Paris", Some(7))]), [3, 5014]);
    assert_eq!(starts(TWICE, &["Bob", "Bob", "Paris", "Paris"].map(|it| (it, None))), [8, 29, 15, 38]);
}

#[test]
fn one_mention_said_twice_keeps_one_place() {
    for offset in [38, 39] {
        assert_eq!(starts(TWICE, &[("Paris", Some(offset)); 2]), [38, 38]);
    }
}

#[test]
fn the_order_of_the_reply_decides() {
    assert_eq!(starts(TWICE, &["Later", "Paris", "Lyon"].map(|it| (it, None))), [22, 38, 48]);
    let ordered = [("Ann", None), ("met", None), ("Later", None), ("Paris", Some(20)), ("Lyon", None)];
    assert_eq!(starts(TWICE, &ordered)[3], 38);
}

#[test]
fn a_steady_miscount_is_learned() {
    let text = "alpha one cat two cat six cat beta ten cat gamma";
    let quotes = [("gamma", Some(51)), ("alpha", Some(8)), ("cat", Some(25)), ("beta", Some(38))];
    assert_eq!(starts(text, &quotes)[2], 18);
}

#[test]
fn a_guess_is_called_one() {
    let confidence = |quote, at| anchors(TWICE, &[(quote, at)])[0].as_ref().unwrap().confidence;
    assert_eq!(confidence("Paris", None), Confidence::Guess);
    assert_eq!(confidence("Paris", Some(27)), Confidence::Guess);
    assert_eq!(confidence("Paris", Some(36)), Confidence::Likely);
    assert_eq!(confidence("left |Paris|", None), Confidence::Certain);
}

#[test]
fn clues_reach_any_of_thousands_of_occurrences() {
    let crowd = "the will of the people. ".repeat(3000);
    check_with_offset(&format!("{crowd}against ⟦the⟧ grain. {crowd}"), "against |the| grain", Some(9));
    check_with_offset(&format!("{crowd}said ⟦Will⟧. {crowd}"), "Will", Some(9));
    let each: Vec<_> = (0..3000).map(|nth| 16 + 24 * nth).collect();
    assert_eq!(starts(&crowd, &[("people", None); 3000]), each);
}
