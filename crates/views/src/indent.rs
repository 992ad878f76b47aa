//! Prints JSON as `JSON.stringify(value, null, 2)` does, however the text was spelled.

use semiont_events::json;

/// Adds `json`, which must be valid, as a value that stands `depth` levels deep.
pub fn indent(json: &str, depth: usize, output: &mut Vec<u8>) {
    let mut tokens = json::tokens(json).peekable();
    // Where the members of all open objects start, and how many there were when each level opened.
    let (mut members, mut levels) = (Vec::new(), Vec::new());
    let mut scalar_start = 0;
    while let Some(token) = tokens.next() {
        match token.as_bytes()[0] {
            bracket @ (b'{' | b'[') => {
                output.push(bracket);
                if let Some(closing) = tokens.next_if(|next| matches!(*next, "}" | "]")) {
                    output.extend(closing.as_bytes());
                } else {
                    levels.push(members.len());
                    new_line(depth + levels.len(), output);
                }
            }
            bracket @ (b'}' | b']') => {
                let first = levels.pop().unwrap_or_default();
                put_in_order(&members[first..], depth + levels.len() + 1, output);
                members.truncate(first);
                new_line(depth + levels.len(), output);
                output.push(bracket);
            }
            b',' => {
                output.push(b',');
                new_line(depth + levels.len(), output);
            }
            b':' => {
                members.push(scalar_start);
                output.extend(b": ");
            }
            _ => {
                scalar_start = output.len();
                json::write_token(token, output);
            }
        }
    }
}

/// About how long `indent` would make it. Deep nesting makes that many times its own length.
pub fn indented_length(json: &str) -> usize {
    let mut depth = 0_usize;
    let added = json::tokens(json).map(|token| {
        match token {
            "{" | "[" => depth += 1,
            "}" | "]" => depth = depth.saturating_sub(1),
            "," => {}
            _ => return 0,
        }
        1 + 2 * depth
    });
    json.len() + added.sum::<usize>()
}

pub fn new_line(depth: usize, output: &mut Vec<u8>) {
    output.push(b'\n');
    output.resize(output.len() + 2 * depth, b' ');
}

/// JavaScript lists the keys that are array indexes first, in numeric order. `text` starts with a key.
pub fn rank_of_key(text: &[u8]) -> u32 {
    let digits = &text[1..=text[1..].iter().take_while(|byte| byte.is_ascii_digit()).count()];
    let is_index = matches!(digits, [_] | [b'1'..=b'9', ..]) && text[digits.len() + 1] == b'"';
    is_index.then(|| str::from_utf8(digits).ok()?.parse().ok()).flatten().unwrap_or(u32::MAX)
}

/// Sorts the members at the end of `output`, which only text from another writer needs.
fn put_in_order(starts: &[usize], depth: usize, output: &mut [u8]) {
    if starts.is_sorted_by_key(|&start| rank_of_key(&output[start..])) {
        return;
    }
    let mut separator = vec![b','];
    new_line(depth, &mut separator);
    let ends = starts[1..].iter().map(|next| next - separator.len()).chain([output.len()]);
    let mut members: Vec<_> = starts.iter().zip(ends).map(|(&start, end)| &output[start..end]).collect();
    members.sort_by_key(|member| rank_of_key(member));
    let sorted = members.join(&separator[..]);
    output[starts[0]..].copy_from_slice(&sorted);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn indented(json: &str) -> String {
        let mut output = Vec::new();
        indent(json, 0, &mut output);
        String::from_utf8(output).unwrap()
    }

    #[test]
    fn prints_as_javascript_does() {
        assert_eq!(
            indented("{\"a\" : [ 1.0 ,\r\n{ } , [ ] ],\"b\":{\"\\u0063\":\"[,:\"}}"),
            "{\n  \"a\": [\n    1,\n    {},\n    []\n  ],\n  \"b\": {\n    \"c\": \"[,:\"\n  }\n}"
        );
    }

    #[test]
    fn puts_array_indexes_first() {
        let json = r#"{"b":{"x":0,"1":0},"10":0,"01":0,"4294967295":0,"9":[{"":0,"0":0}],"2a":0}"#;
        assert_eq!(
            indented(json).replace([' ', '\n'], ""),
            r#"{"9":[{"0":0,"":0}],"10":0,"b":{"1":0,"x":0},"01":0,"4294967295":0,"2a":0}"#
        );
    }
}
