//! Seeded mutations of good input. `fuzz/` has the thorough versions.

use crate::support::{files, registry::pack, repository};
use fastrand::Rng;
use madpkg_compiler::Language;
use madpkg_compiler::internal::{Diagnostics, GroundOptions, Purpose, Sources, describe};
use madpkg_registry::archive;
use madpkg_registry::manifest::{Manifest, Strictness};
use std::io::{Read, Write};

fn mutate(random: &mut Rng, original: &[u8]) -> Vec<u8> {
    let mut pieces: Vec<_> = original
        .split_inclusive(|byte| !byte.is_ascii_alphanumeric())
        .map(<[u8]>::to_vec)
        .collect();
    for _ in 0..random.usize(1..4) {
        let (at, other) =
            (random.usize(..pieces.len()), pieces[random.usize(..pieces.len())].clone());
        match random.u8(..5) {
            0 => pieces[at].clear(),
            1 => pieces.insert(at, other),
            2 => pieces[at] = vec![random.u8(..)],
            _ => pieces[at] = other,
        }
    }
    pieces.concat()
}

fn samples(extension: &str) -> Vec<Vec<u8>> {
    let all = ["examples", "tests/language", "tests/diagnostics"]
        .into_iter()
        .flat_map(|folder| files(repository().join(folder)));
    all.filter(|path| path.extension().is_some_and(|own| own == extension))
        .map(|path| std::fs::read(path).unwrap())
        .collect()
}

#[test]
fn damaged_sources_compile_or_get_a_message() {
    let mut random = Rng::with_seed(7);
    for (extension, language) in [
        ("mad", Language::Mad),
        ("cp", Language::Ccalc),
        ("bcp", Language::BcPlus),
        ("act", Language::A),
        ("pddl", Language::Pddl),
    ] {
        let (samples, mut compiled) = (samples(extension), 0);
        for round in 0..1_500 {
            let (mut sources, mut diagnostics) = (Sources::default(), Diagnostics::default());
            let file =
                sources.add("damaged", &mutate(&mut random, &samples[round % samples.len()]));
            let description = describe(&mut sources, file, language, &mut diagnostics);
            let messages = diagnostics.take();
            assert!(
                messages
                    .iter()
                    .all(|message| sources.render(message, false).contains(message.code.name()))
            );
            assert!(description.is_some() || !messages.is_empty());
            let ground = description.map(|description| {
                let purpose = [Purpose::Everything, Purpose::Queries][round / samples.len() % 2];
                description.ground(&GroundOptions {
                    limit: 20_000,
                    purpose,
                    ..GroundOptions::default()
                })
            });
            compiled += usize::from(ground.is_some_and(|ground| ground.is_ok()));
        }
        assert!(compiled > 20, "{extension}: {compiled}");
    }
}

#[test]
fn damaged_manifests_are_read_or_get_a_message() {
    let (mut random, samples) = (Rng::with_seed(8), samples("toml"));
    for round in 0..2_000 {
        if let Err(report) = Manifest::read(
            "mad.toml",
            &mutate(&mut random, &samples[round % samples.len()]),
            Strictness::Own,
        )
        .0
        {
            assert!(report.to_string().contains("error["));
        }
    }
}

#[test]
fn damaged_archives_never_yield_an_unsafe_path() {
    let (mut random, mut tar, mut accepted) = (Rng::with_seed(9), Vec::new(), 0);
    flate2::read::GzDecoder::new(&pack("sample", "1.0.0", "")[..]).read_to_end(&mut tar).unwrap();
    for _ in 0..1_000 {
        let (mut damaged, mut encoder) =
            (tar.clone(), flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none()));
        damaged[random.usize(..tar.len())] = random.u8(..);
        encoder.write_all(&damaged).unwrap();
        if let Ok(contents) = archive::unpack(&encoder.finish().unwrap()) {
            assert!(contents.files.keys().all(|path| archive::is_safe_path(path)));
            accepted += 1;
        }
    }
    assert!((1..1_000).contains(&accepted));
}
