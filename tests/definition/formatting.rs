//! The formatter on random descriptions, written with random white space and comments.

use super::{generate, read, seeds, syntax};
use fastrand::Rng;
use madpkg_compiler::Language;
use madpkg_compiler::formatting::{apply, format, rewrite};
use madpkg_compiler::sources::{Sources, decode};

const DESCRIPTIONS: usize = 150;

/// Each text with the generator of its further choices.
fn texts() -> impl Iterator<Item = (String, Rng)> {
    let count = if seeds().is_some() { usize::MAX } else { DESCRIPTIONS };
    let text = |seed: u64| {
        let generate =
            if seed % 4 == 3 { generate::numbers::description } else { generate::description };
        Some((syntax::text(&generate(seed)?, 0), Rng::with_seed(seed)))
    };
    seeds().unwrap_or(0..u64::MAX).filter_map(text).take(count)
}

fn formatted(text: &str) -> String {
    let mut sources = Sources::default();
    let file = sources.add("random", text.as_bytes());
    let edits = format(&sources, file).unwrap_or_else(|errors| panic!("{errors:?}\n{text}"));
    apply(text, &edits)
}

/// The text with other white space wherever it may have some, and the comments that were put there.
fn scramble(text: &str, rng: &mut Rng, comments_in_1000: u32) -> (String, Vec<String>) {
    const BLANKS: [&str; 9] = [" ", " ", " ", "   ", "\t", "\n", "\n      ", "\n\n\n", "\u{a0}"];
    let (mut result, mut comments) = (String::new(), Vec::new());
    let mut gap = |result: &mut String| {
        *result += BLANKS[rng.usize(..BLANKS.len())];
        while rng.u32(..1000) < comments_in_1000 || result.ends_with("*/") && rng.bool() {
            let number = comments.len();
            let comment = match rng.u8(..6) {
                0 => format!("/* é{number}; */"),
                1 => format!("/* {number}\n   % module X; */"),
                2 => format!("%% Doc {number}."),
                3 => format!("%%%% {number} /*"),
                _ => {
                    format!("% {number}  if ({}", "long ".repeat(rng.usize(..25))).trim_end().into()
                }
            };
            *result += &comment;
            *result += if comment.starts_with('%') { "\n" } else { "" };
            *result += ["", "", " ", "\n", "    "][rng.usize(..5)];
            comments.push(comment);
        }
    };
    gap(&mut result);
    for character in text.chars() {
        if character.is_whitespace() || "(),;".contains(character) {
            gap(&mut result);
        }
        if !character.is_whitespace() {
            result.push(character);
        }
    }
    gap(&mut result);
    (result, comments)
}

#[test]
fn formatting_keeps_the_meaning_and_every_comment_and_is_done_after_one_run() {
    let (mut all_comments, mut wrapped) = (0, 0);
    for (text, mut rng) in texts() {
        let meaning = read(&text, Language::Mad).to_mad();
        for density in [0, 30, 400] {
            let (messy, comments) = scramble(&text, &mut rng, density);
            let neat = formatted(&messy);
            assert_eq!(read(&neat, Language::Mad).to_mad(), meaning, "{messy}");
            assert_eq!(formatted(&neat), neat, "{messy}");
            let mut rest = neat.as_str();
            for comment in &comments {
                rest = rest.split_once(comment).unwrap_or_else(|| panic!("{comment}\n{neat}")).1;
            }
            assert!(
                neat.ends_with('\n') && !neat.contains("\n\n\n") && !neat.contains(" \n"),
                "{neat}"
            );
            if comments.is_empty() {
                assert!(neat.lines().all(|line| line.len() <= 100), "{neat}");
                wrapped += neat.lines().filter(|line| line.starts_with("      ")).count();
            }
            all_comments += comments.len();
        }
    }
    assert!(seeds().is_some() || all_comments > 10_000 && wrapped > 10, "{all_comments} {wrapped}");
}

#[test]
fn a_file_keeps_its_encoding_and_its_line_ends() {
    let encodings: [fn(&str) -> Vec<u8>; 7] = [
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| text.chars().map(|latin| u8::try_from(latin).unwrap()).collect(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| format!("\u{feff}{text}").chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
    ];
    for (text, mut rng) in texts().take(70) {
        let (messy, _) = scramble(&text, &mut rng, 30);
        let (encode, line_end) = (encodings[rng.usize(..7)], ["\n", "\r\n", "\r"][rng.usize(..3)]);
        let bytes = encode(&messy.replace('\n', line_end));
        assert_eq!(decode(&bytes).text, messy);
        let mut sources = Sources::default();
        let file = sources.add("random", &bytes);
        let rewritten = rewrite(&bytes, &format(&sources, file).unwrap());
        assert_eq!(rewritten, Some(encode(&formatted(&messy).replace('\n', line_end))), "{messy}");
    }
}
