//! Quotes that only look like something in the document. No place is better than a wrong one.

use crate::{check_all, check_with_offset};

#[test]
fn a_short_quote_gets_no_tolerance() {
    check_all(&[
        ("and went home.", "Rome"),
        ("from every side", "Rome"),
        ("the Annual report", "Ann"),
        ("then I ran home", "Iran"),
        ("give it to us", "US"),
        ("met Joan Smith there", "John Smith"),
        ("written in C# mostly", "C++"),
        ("bà má tôi", "mà"),
        ("उसका काम है", "कम"),
        ("한국", "하"),
        ("a 👨‍👩‍👧 here", "👩"),
        ("some text", ""),
        ("some text", " "),
        ("", "text"),
    ]);
}

#[test]
fn another_name_or_number_is_not_a_slip() {
    check_all(&[
        ("the Republic of Ireland voted", "Republic of Iceland"),
        ("at the University of Northern Colorado in May", "University of Southern Colorado"),
        ("under Queen Elizabeth II it grew", "Queen Elizabeth I"),
        ("take a dose of 35 mg every single day", "take a dose of 3.5 mg every single day"),
        ("take 3.5 mg daily", "5 mg"),
        (
            "Invoice 10432 was paid in full on the third of March",
            "Invoice 10433 was paid in full on the third of March",
        ),
        ("the population of the village is 150 today", "the population of the village is 15"),
        ("it cost 1,250,000.50 in all", "250"),
        ("take 3,5 mg daily", "5 mg"),
        ("2012-01-02,10.9,⟦10.6⟧,2.8,rain", "10.6"),
        ("it rose by 5% then", "$5"),
    ]);
}

#[test]
fn a_sentence_that_says_something_else_has_no_place() {
    let text = "The committee rejected the budget. Nobody on the island had seen a ship since the winter storms began.";
    check_all(
        &[
            "The committee approved the budget",
            "No one living there had spotted a vessel since winter",
            "Nobody on the island had seen the doctor leave his house",
            "since the winter storms began ... The committee rejected",
            "Nobody on the island ... ever went hungry",
        ]
        .map(|quote| (text, quote)),
    );
    let far = format!("The ship left at dawn. {} It reached the cape by night.", "Days passed. ".repeat(400));
    check_all(&[(&far, "The ship left at dawn ... reached the cape by night")]);
}

#[test]
fn a_quote_is_not_spelled_from_the_letters_in_tags() {
    let tags = "<a title=\"the quick brown fox jumps over a lazy dog, many small ones\">".repeat(12);
    check_all(&[(&format!("<p>Many small {tags}</p>"), "Many small ones are thought to be harmful")]);
}

#[test]
fn a_quote_that_is_as_near_to_two_passages_has_no_place() {
    let text = "The valve on the left pump must be closed at night. The valve on the rear pump must be closed at night.";
    check_all(&[(text, "The valve on the pump must be closed at night")]);
}

#[test]
fn part_of_a_word_counts_where_offset_or_context_points_to_it() {
    check_with_offset("the ⟦Ann⟧ual report", "Ann", Some(4));
    check_all(&[("we read ⟦Goethe⟧s letters", "we read |Goethe|s letters")]);
}
