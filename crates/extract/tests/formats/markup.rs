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
        ("A pasted \x1b[32mlog\x1b[0m", "A pasted log"),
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
        (r#"["C:\Users\new", "C:\\new", "Q:\nWhy"]"#, "C:\\Users\\new\nC:\\new\nQ:\nWhy"),
        (r#"{"a": "cut sho"#, "a: cut sho"),
    ] {
        assert_eq!(text("application/json", json), expected);
    }
    assert_eq!(text("application/json", format!("{}1", "[".repeat(200_000))), "1");
}

#[test]
fn an_empty_cell_keeps_its_column() {
    let expected = "a\tb\tc\n1\t\t3\n\t2\n\nEnd";
    assert_eq!(text("text/markdown", "|a|b|c|\n|-|-|-|\n|1||3|\n||2||\n\nEnd"), expected);
    let html = "<table><tr><td>a<td>b<td>c<tr><td>1<td><td>3<tr><td><td><td><tr><td><td>2<td></table>End";
    assert_eq!(text("text/html", html), expected);
}

#[test]
fn html_glues_no_words() {
    for (html, expected) in [
        ("<a href=a>Home</a><a href=b>About</a>, <a href=c>duck</a>s", "Home About, ducks"),
        ("<my-card>one</my-card><my-card>two</my-card>", "one two"),
        ("said<a epub:type='noteref'>1</a> so<a role='doc-noteref'>2</a>", "said 1 so 2"),
        ("<sup>1</sup>Harvard", "1 Harvard"),
        ("<math><msup><mn>10</mn><mn>3</mn></msup></math>", "10 3"),
        (
            "<svg><desc>Made with</desc><text><tspan x=0>a</tspan><tspan x=0>b</tspan><tspan>c</text></svg>",
            "a bc",
        ),
        ("One<br>\n<br>Two<br>Three", "One\n\nTwo\nThree"),
    ] {
        assert_eq!(text("text/html", html), expected);
    }
    assert_eq!(text("text/markdown", "10<sup>3</sup>"), "10 3");
}

#[test]
fn html_loses_no_text() {
    for (html, expected) in [
        ("<div id=app></div><noscript><p>The post</p></noscript>", "The post"),
        ("<textarea>a <b> c</textarea>", "a <b> c"),
        ("<p><![CDATA[a < b]]> c", "a < b c"),
    ] {
        assert_eq!(text("text/html", html), expected);
    }
}

#[test]
fn ligatures_in_running_text_become_letters() {
    assert_eq!(text("text/html", "speciﬁcation oﬃce"), "specification office");
}

#[test]
fn every_author_is_named() {
    for (media_type, source) in [
        ("text/html", "<meta name=author content='Ann Lee'><meta name=author content=Bo>Text"),
        ("text/markdown", "---\nauthor:\n  - Ann Lee\n  - 'Bo'\ntags:\n  - x\n---\nText"),
        ("text/markdown", "---\nauthors: [\"Ann Lee\", Bo]\n---\nText"),
    ] {
        assert_eq!(read(media_type, source).metadata.get("author"), Some(&json!("Ann Lee, Bo")), "{source}");
    }
}

#[test]
fn a_markdown_title_may_be_html_or_take_several_lines() {
    for markdown in [
        "<h1 align=center>\n<img src=a> The <b>title</b></h1>\n\n# Install",
        "The\ntitle\n===",
        "---\ntitle: >-\n  The\n  title\ndate: 1\n---\n# Head",
    ] {
        assert_eq!(read("text/markdown", markdown).metadata["title"], "The title");
    }
}

#[test]
fn one_flaw_in_a_json_string_leaves_its_other_escapes_readable() {
    let json = "[\"caf\\u00e9\t\\ud83d\\ude00 \\ud83d\\n\\nC:\\dir \\\\n\"]";
    assert_eq!(text("application/json", json), "café 😀 \u{fffd}\n\nC:\\dir \\n");
}

#[test]
fn json_leaves_out_files_in_base64() {
    let (picture, gene) = ("iVBORw0KGgo+/A".repeat(100), "GATTACA".repeat(200));
    let json = format!(r#"["{picture}==\n", "data:image/png;base64,{picture}", "{gene}"]"#);
    assert_eq!(text("application/json", json), gene);
}

#[test]
fn json_lines_are_known_by_their_content() {
    assert_eq!(text("text/plain", "{\"a\":\"caf\\u00e9\"}\r\n\r\n{\"a\":2}\r\n"), "a: café\n\na: 2");
    for other in ["{\"a\":1}\nis an object\n", "[1]\n[2]\n"] {
        assert_eq!(text("text/plain", other), other);
    }
}
