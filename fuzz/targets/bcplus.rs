#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    madpkg_fuzz::compile_and_export(text, madpkg_compiler::Language::BcPlus);
});
