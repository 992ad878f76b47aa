//! Copies of a file with several random changes each. They are the same in every run.

use std::env;

const SPLINTERS: &str = r#"" ' \ \X2\ \S\ \PA\ \U+ \M+1 \S \f %% ^ é 部 { } [ ] ( ) < > /* , ; : # = 1H 9H - . 1e999 180 360 4294967295 99999999999999999999"#;

/// `SEMIONT_MUTATIONS` sets the number of copies, for a longer run.
pub fn mutated(whole: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let copies = env::var("SEMIONT_MUTATIONS").map_or(2000, |count| count.parse().unwrap());
    let splinters: Vec<_> = SPLINTERS.split(' ').chain(["\n", "\0", " ", "\t"]).collect();
    let mut state = 0x9e37_79b9_7f4a_7c15_u64;
    let mut below = move |limit: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % limit
    };
    // A binary format is lost at once when its offsets move, so its bytes are only overwritten.
    let kinds = if str::from_utf8(whole).is_ok() { 6 } else { 2 };
    (0..copies).map(move |_| {
        let mut bytes = whole.to_vec();
        for _ in 0..=below(6) {
            let (at, from) = (below(bytes.len() + 1), below(whole.len()));
            let (removed, added) = match below(kinds) {
                0 => (1, vec![below(256) as u8]),
                1 => (4, vec![[0, 1, 0x7f, 0xff][below(4)]; 4]),
                2 => (below(40), Vec::new()),
                3 => (0, whole[from..whole.len().min(from + below(200))].to_vec()),
                kind => (kind - 4, splinters[below(splinters.len())].into()),
            };
            bytes.splice(at..bytes.len().min(at + removed), added);
        }
        bytes
    })
}
