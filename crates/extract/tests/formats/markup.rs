//! HTML, Markdown and JSON.

use serde_json::json;

use crate::support::{read, text};

#[test]
fn html_gives_what_a_reader_sees() {
    for (html, expected) in [
        ("<p>One <b>bo</b>ld\n  word<p>Tom &amp; Zo&euml;&nbsp;&#8364;", "One bold word\n\nTom & Zoë €"),
        (
            "<style>p{}</style><script>if (a<b) x='</p>'</script><!-- no -->Yes<template><p>no</template>",
            "Yes",
        ),
        ("<ul><li>a<li>b</ul>c<br>d", "a\nb\n\nc\nd"),
        ("<table><tr><th>a<th><p>b</p><tr><td>1<td>2</table>End", "a\tb\n1\t2\n\nEnd"),
        ("10<sup>3</sup>, 1<sup>st</sup>, H<sub>2</sub>O", "10 3, 1st, H2O"),
        ("<pre>  a\n    b</pre>", "  a\n    b"),
        ("<ruby>漢<rt>かん</rt>字<rt>じ</ruby>です", "漢字です"),
        ("Silben&shy;trennung, 1 < 2", "Silbentrennung, 1 < 2"),
        ("<script src='a.js'/><title/>XHTML", "XHTML"),
    ] {
        assert_eq!(text("text/html", html), expected);
    }
    assert_eq!(text("text/html", format!("{}deep", "<div>".repeat(200_000))), "deep");
}

#[test]
fn html_has_a_title_and_an_author() {
    let page = "<svg><title>Icon</title></svg><title>A &amp;\n B</title><meta name=Author content='Zoë'>Text";
    let extraction = read("text/html", page);
    assert_eq!(json!(extraction.metadata), json!({ "title": "A & B", "author": "Zoë" }));
    assert_eq!(extraction.text, "Text");
}

#[test]
fn markdown_loses_its_marks() {
    for (markdown, expected) in [
        ("# Head\nSome **bold**\n[link](to.md) ![alt](a.png)", "Head\n\nSome bold link alt"),
        ("- a\n- [x] b\n\n> quote", "a\nb\n\nquote"),
        ("|a|b|\n|-|-|\n|1|2|\n\nEnd", "a\tb\n1\t2\n\nEnd"),
        ("```rust\nfn f() {\n    *a*\n}\n```", "fn f() {\n    *a*\n}"),
        ("A Vec<String> in <b>bold</b><!-- no -->\n\n<div>\nblock\n</div>", "A Vec<String> in bold\n\nblock"),
    ] {
        assert_eq!(text("text/markdown", markdown), expected);
    }
}

#[test]
fn markdown_takes_its_title_from_front_matter_or_the_first_heading() {
    let metadata = |markdown| json!(read("text/markdown", markdown).metadata);
    assert_eq!(metadata("Intro\n\n# The *first*\n\n# Second"), json!({ "title": "The first" }));
    assert_eq!(
        metadata("---\ntitle: \"A: b\"\nauthor: Zoë\n---\n# Head"),
        json!({ "title": "A: b", "author": "Zoë" })
    );
}

#[test]
fn json_gives_keys_and_values() {
    for (json, expected) in [
        (
            r#"{"a": "caf\u00e9 \"x\"", "n": 1.10, "l": [true, "b:c"]}"#,
            "a: café \"x\"\nn: 1.10\nl:\ntrue\nb:c",
        ),
        ("{\"a\":1}\n{\"a\":2}\n", "a: 1\n\na: 2"),
        (r#"["\u001b[1;32mgreen\u001b[0m"]"#, "green"),
        (r#"{"a": "cut sho"#, "a: cut sho"),
    ] {
        assert_eq!(text("application/json", json), expected);
    }
    assert_eq!(text("application/json", format!("{}1", "[".repeat(200_000))), "1");
}
