//! What the language targets share.

use madpkg_compiler::descriptions::describe;
use madpkg_compiler::grounding::{GroundOptions, Purpose};
use madpkg_compiler::messages::{Code, Diagnostics};
use madpkg_compiler::sources::Sources;
use madpkg_compiler::{Language, compile};

/// Takes a text through every phase of the compiler. Nothing may panic, every message must
/// render, and what is exported as C+, or from PDDL as MAD, must compile again.
pub fn compile_and_export(text: &[u8], language: Language) {
    let (mut sources, mut diagnostics) = (Sources::default(), Diagnostics::default());
    let file = sources.add("input", text);
    let description = describe(&mut sources, file, language, &mut diagnostics);
    let mut messages = diagnostics.take();
    let options = GroundOptions { limit: 5_000, ..GroundOptions::default() };
    if let Some(task) = description.as_ref().filter(|_| language == Language::Pddl) {
        read_again(&task.to_mad());
    }
    let for_queries = GroundOptions { purpose: Purpose::Queries, ..options.clone() };
    if let Some(Err(errors)) = description.as_ref().map(|own| own.ground(&for_queries)) {
        messages.extend(errors);
    }
    match description.map(|description| description.ground(&options)) {
        Some(Ok(ground)) => {
            let (exported, warnings) = ground.to_cplus(&ground.queries);
            if let Err(error) = compile(&exported, Language::Ccalc) {
                panic!("{exported}\n{error}");
            }
            messages.extend(warnings);
            messages.extend(ground.lost_in_export(&ground.queries));
            messages.extend(ground.loops_in_export("C+"));
            for query in &ground.queries {
                messages.extend(ground.to_asp(query).err().into_iter().flatten());
            }
            messages.extend(ground.warnings);
        }
        Some(Err(errors)) => messages.extend(errors),
        None => assert!(!messages.is_empty(), "refused without a reason"),
    }
    for message in &messages {
        assert!(!sources.render(message, false).is_empty());
    }
}

/// A module may nest deeper than the task that it was written from, but has no other error.
fn read_again(module: &str) {
    let (mut sources, mut diagnostics) = (Sources::default(), Diagnostics::default());
    let file = sources.add("module", module.as_bytes());
    if describe(&mut sources, file, Language::Mad, &mut diagnostics).is_none() {
        let errors = diagnostics.take();
        assert!(errors.iter().any(|error| error.code == Code::Limit), "{module}\n{errors:?}");
    }
}
