//! The library's analysis on the MAD files of the repository: whole, and as they are while typed.

use crate::support::{files, repository};
use madpkg_compiler::names::keywords;
use madpkg_project::editor::{Analysis, Kind, Scope};
use madpkg_project::{Disk, Host, Texts};
use std::path::{Path, PathBuf};
use std::sync::Arc;

fn mad_files(folders: &[&str]) -> Vec<PathBuf> {
    let all = folders.iter().flat_map(|folder| files(repository().join(folder)));
    all.filter(|path| path.extension().is_some_and(|own| own == "mad")).collect()
}

fn analyse(path: &Path, text: &str) -> Arc<Analysis> {
    let mut texts = Texts::over(Disk);
    texts.insert(path, text);
    let mut host = Host::new(texts);
    host.home = Some(repository().join("target/no-home"));
    Arc::new(Analysis::load(&Scope::of(path, "mad", &*host.files), &[], &host))
}

/// This fails when the language gets a construct that the index or the keywords do not know.
#[test]
fn every_word_is_a_name_with_a_declaration_or_a_known_keyword() {
    for path in mad_files(&["stdlib-mad", "examples", "tests/language", "benches/domains"]) {
        let text = std::fs::read_to_string(&path).unwrap();
        let analysis = analyse(&path, &text);
        assert!(analysis.is_sound(), "{path:?}");
        let unknown: Vec<_> =
            analysis.unknown_words(&path).iter().map(|own| own.text().to_owned()).collect();
        assert!(unknown.is_empty(), "{path:?}: {unknown:?}");
        for (spot, kind) in analysis.words(&path) {
            let declaration = analysis.declaration(&path, offset(&text, &spot));
            if !matches!(kind, Kind::Keyword | Kind::Comment) {
                assert_eq!(
                    declaration.as_ref().map(|own| own.text()),
                    Some(spot.text()),
                    "{path:?}"
                );
            }
        }
    }
}

fn offset(text: &str, spot: &madpkg_project::editor::Spot) -> usize {
    let [start, _] = spot.ends();
    text.split_inclusive('\n').take(start.line).map(str::len).sum::<usize>() + start.before.len()
}

#[test]
fn the_grammar_for_vs_code_has_every_keyword() {
    let grammar = repository().join("editors/vscode/syntaxes/mad.tmLanguage.json");
    let grammar =
        std::fs::read_to_string(grammar).unwrap().replace(r"\\b", " ").replace(r"\\s", " ");
    let words: Vec<_> = grammar.split(|c: char| !c.is_alphabetic() && c != '_').collect();
    let missing: Vec<_> = keywords().into_iter().filter(|word| !words.contains(word)).collect();
    assert!(missing.is_empty(), "{missing:?}");
}

/// A renaming is tried before it is given, and fails that trial if it has missed a mention.
#[test]
fn every_name_of_the_language_tests_can_be_renamed_to_a_new_one() {
    let (mut rng, mut renamed) = (fastrand::Rng::with_seed(1), 0);
    for path in mad_files(&["tests/language"]) {
        let text = std::fs::read_to_string(&path).unwrap();
        let analysis = analyse(&path, &text);
        for (spot, _) in rng.choose_multiple(analysis.words(&path), 30) {
            let at = offset(&text, &spot);
            if analysis.renamable(&path, at).is_ok() {
                let result = analysis.rename(&path, at, "Fresh", &[]);
                assert!(result.is_ok(), "{path:?} at {at}: {:#}", result.err().unwrap());
                renamed += 1;
            }
        }
    }
    assert!(renamed > 100);
}

#[test]
fn a_text_that_is_cut_anywhere_gets_an_answer_to_everything() {
    let (mut rng, mut suggestions) = (fastrand::Rng::with_seed(2), 0);
    for path in mad_files(&["tests/language", "examples"]) {
        let whole = std::fs::read_to_string(&path).unwrap();
        for _ in 0..12 {
            let start = whole.floor_char_boundary(rng.usize(..whole.len()));
            let end = whole.floor_char_boundary(start + [1, 10, 200, whole.len()][rng.usize(..4)]);
            let slip =
                ["", "", "(", ";", " import ", " query ", "/*", "𝒳", "$", ":"][rng.usize(..10)];
            let text = format!("{}{slip}{}", &whole[..start], &whole[end..]);
            let analysis = analyse(&path, &text);
            for at in
                [start, start + slip.len(), text.floor_char_boundary(rng.usize(..=text.len()))]
            {
                suggestions += analysis.complete(&path, at).map_or(0, |(_, found)| found.len());
                let is_name = analysis.account(&path, at).is_some();
                assert_eq!(is_name, !analysis.references(&path, at, &[]).is_empty(), "{text}");
            }
            for part in analysis.outline(&path) {
                assert!(part.parts.iter().all(|own| part.whole.text().contains(own.whole.text())));
            }
            for problem in analysis.problems() {
                assert!(analysis.fixes(&problem).iter().all(|fix| !fix.replacements.is_empty()));
            }
        }
    }
    assert!(suggestions > 1000);
}
