#![no_main]

use madpkg_package::manifest::{Manifest, Strictness};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    if let (Err(report), _) = Manifest::read("mad.toml", text, Strictness::Own) {
        assert!(!report.to_string().is_empty(), "refused without a reason");
    }
});
