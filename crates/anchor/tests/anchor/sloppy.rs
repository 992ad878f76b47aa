//! Quotes that are in the document, though not as the model wrote them.

use semiont_anchor::{Confidence, Match};

use crate::{anchors, check_all};

#[test]
fn typography_is_ignored() {
    check_all(&[
        ("and ⟦he said “it’s over”⟧—and left", "he said \"it's over\""),
        ("so ⟦over—and\r\nwent home.⟧ Then", "over -- and went home."),
        ("İİİ and ⟦Paris⟧ today", "paris"),
        ("le ⟦cafe\u{301}⟧ noir", "café"),
        ("von ⟦Zürich⟧ nach", "Zurich"),
        ("die ⟦Straße⟧ dort", "STRASSE"),
        ("the ⟦ﬁnal oﬀer⟧ came", "final offer"),
        ("la ⟦tyra-\nnnie⟧ et", "tyrannie"),
        ("an ⟦inter\u{AD}national co\u{200B}urt⟧.", "international court"),
        ("a ⟦well-known⟧ fact", "well known"),
        ("in the ⟦U.S⟧. today", "US"),
        ("paid ⟦1,000,000 francs⟧ for", "1000000 francs"),
        ("il dit ⟦«\u{A0}non\u{A0}!\u{A0}»⟧ et", "\"non!\""),
        ("他说⟦世界，和平。⟧然后", "世界,和平."),
        ("型番は⟦ＡＢＣ１２３⟧です", "ABC123"),
        ("그는 ⟦서울⟧에서 왔다", "\u{1109}\u{1165}\u{110B}\u{116E}\u{11AF}"),
        ("قال ⟦مُحَمَّد⟧ لهم", "محمد"),
        ("made by ⟦Acme⟧™ alone", "Acme"),
        ("in ⟦Paris⟧¹ only", "Paris"),
        ("I ⟦❤️⟧ it", "❤"),
        ("so ⟦we won 🎉🎉⟧ today", "We won 🎉🎉"),
    ]);
}

#[test]
fn what_the_model_puts_around_a_quote_is_left_out() {
    check_all(&[
        ("Then ⟦the tide turned⟧, and we left.", "The tide turned."),
        ("Then ⟦the tide turned⟧ at last.", "\"the tide turned\""),
        ("Then ⟦the tide turned⟧. We left.", "...the tide turned..."),
        ("Then ⟦the tide turned⟧ at last.", "**the tide turned**"),
        ("Then ⟦the tide turned⟧ at last.", "\n the tide turned\n"),
        ("Then ⟦the tide turned⟧ at last.", "<mark>the tide turned</mark>"),
        ("Then ⟦the tide\nturned⟧ at last.", "the tide\\nturned"),
        ("at ⟦Marks & Spencer⟧ today", "Marks &amp; Spencer"),
        ("Then ⟦the tide turned⟧ at last.", "[T]he tide turned"),
        ("von ⟦Zürich⟧ nach", "Z\\u00fcrich"),
        ("von ⟦Zürich⟧ nach", "Z&#252;rich"),
        ("So ⟦it’s the tide that has turned at last⟧.", "it&#39;s the tide that turned at last"),
    ]);
}

#[test]
fn markup_that_the_model_does_not_repeat_is_taken_in() {
    check_all(&[
        ("It is ⟦a **very** good _idea_.⟧ Yes", "a very good idea."),
        (
            "Do ⟦read the [manual](https://example.org/docs/manual/index.html) first⟧.",
            "read the manual first",
        ),
        ("Do ⟦see <a href=\"/the/long/way\">the map</a> now⟧.", "see the map now"),
        ("It ⟦fell in 1990[12] and rose again⟧.", "fell in 1990 and rose again"),
        ("at ⟦Marks &amp; Spencer⟧ today", "Marks & Spencer"),
        ("So ⟦call `flush`.⟧ Then", "call flush."),
        ("by <a title=\"Donald Duck\">⟦Donald Duck⟧</a> alone", "Donald Duck"),
        (
            "and ⟦cartoons such as those of <a href=\"/Warner_Bros\">Warner Bros⟧</a> are",
            "cartoons such as those of Warner Bros",
        ),
        ("> ⟦one line\n> and the next⟧\n", "one line and the next"),
    ]);
}

#[test]
fn a_sentence_may_have_slips() {
    let marked =
        "It rained. ⟦The committee approved the new budget for the harbour after a long debate⟧ on Friday.";
    check_all(
        &[
            "The comittee aproved the new budget for the harbor after a long debate",
            "The committee approved the budget for the harbour after a debate",
            "The committee finally approved the new budget for the harbour after a long debate",
            "The committee approved the new budget for the port after a long debate",
            "The committee approved the budget new for the harbour after a long debate",
            "Teh committee approved the new budget for the harbour after a long debaet",
            "The committee approved the new budget after a long debate",
        ]
        .map(|quote| (marked, quote)),
    );
    check_all(&[
        (
            "So ⟦the court held that the contract\n\nAnnual Report, page 12\n\nwas void from the very start⟧.",
            "the court held that the contract was void from the very start",
        ),
        ("鉴于⟦对人类家庭所有成员的固有尊严⟧及其平等", "对人类家庭所有人员的固有尊严"),
        ("the ⟦Massachusetts Institute of Technology⟧ is", "Massachusets Institute of Technology"),
    ]);
}

#[test]
fn whole_clauses_may_be_left_out_without_an_ellipsis() {
    check_all(&[
        (
            "Yes. ⟦The risk was lower (hazard ratio 0.72; 95% confidence interval, 0.61 to 0.85; P<0.001) in the treated group.⟧ So",
            "The risk was lower in the treated group.",
        ),
        (
            "Yes. ⟦The captain, who had not slept for three nights and could hardly stand, gave the order⟧ at once.",
            "The captain gave the order",
        ),
        (
            "⟦Each version has a number. If the program names one, you may follow that version or any later one. If the program names none, choose freely.⟧",
            "Each version has a number. If the program names none, choose freely.",
        ),
        (
            "So ⟦AgNPs (30.5 nm) made from the leaves of the plant were weighed⟧.",
            "AgNPs made from the leaves of the plant were weighed",
        ),
        (
            "Yes. ⟦The ship left at dawn. Nobody had come down to the quay, and no flag was flown for her. She never returned.⟧ So",
            "The ship left at dawn. She never returned.",
        ),
    ]);
}

#[test]
fn a_word_added_at_an_end_takes_in_no_other_sentence() {
    let marked =
        "It was over. ⟦The committee approved the new budget for the harbour after a long debate.⟧ To sea!";
    check_all(&[
        (marked, "Moreover, the committee approved the new budget for the harbour after a long debate."),
        (marked, "The committee approved the new budget for the harbour after a long debate too."),
        (
            "and ⟦Mr. Stubb approved the new budget for the harbour⟧",
            "Mr Stubb approved the budget for the harbour",
        ),
    ]);
}

#[test]
fn an_ellipsis_stands_for_what_lies_between() {
    let marked = "Well. ⟦The ship left at dawn, though the wind was poor and the crew tired, and reached the cape by night⟧.";
    check_all(
        &[
            "The ship left at dawn... reached the cape by night",
            "The ship left […] the crew tired (...) by night",
            "The ship . . . by night",
            "The ship left at dawn, though teh wind was poor … reached the cape by night",
            "The ship left at dawn, though the wind was poor and the crew [of the ship] tired, and reached the cape by night",
        ]
        .map(|quote| (marked, quote)),
    );
    check_all(&[("He said ⟦wait... no⟧, and then wait a bit, no", "wait… no")]);
}

#[test]
fn a_long_quote_with_slips_throughout_is_followed_to_its_end() {
    let words: Vec<_> = (0..9000u32)
        .map(|n| format!("{:x}", n.wrapping_mul(2_654_435_761)).replace(char::is_numeric, "o"))
        .collect();
    let kept = words[1000..8000].iter().enumerate().filter(|(at, _)| at % 25 != 12);
    let quote = kept.map(|(_, word)| word.as_str()).collect::<Vec<_>>().join(" ");
    let (start, end) = (words[..1000].join(" ").len() + 1, words[..8000].join(" ").len());
    assert_eq!(anchors(&words.join(" "), &[(&quote, None)])[0].as_ref().unwrap().span, start..end);
}

#[test]
fn the_answer_says_how_it_matched() {
    let text = "The ship left at dawn, though the wind was poor, and reached the cape by night.";
    let quotes =
        ["the cape", "The Cape", "The ship left … by night", "though the wind was very poor, and reached"];
    let found = anchors(text, &quotes.map(|quote| (quote, None)));
    let said: Vec<_> = found.into_iter().flatten().map(|it| (it.kind, it.confidence)).collect();
    let (certain, likely) = (Confidence::Certain, Confidence::Likely);
    assert_eq!(
        said,
        [
            (Match::Exact, certain),
            (Match::Folded, certain),
            (Match::Elided, likely),
            (Match::Approximate, likely)
        ]
    );
}
