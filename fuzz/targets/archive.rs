#![no_main]

use flate2::{Compression, write::GzEncoder};
use madpkg_package::archive::{pack, unpack};
use madpkg_package::path::is_safe_path;
use std::io::Write;

// Few mutations survive gzip's checksum, so the input is also tried as the tar file inside.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::none());
    encoder.write_all(bytes).unwrap();
    for archive in [bytes, &encoder.finish().unwrap()] {
        if let Ok(contents) = unpack(archive) {
            assert!(contents.files.keys().all(|path| is_safe_path(path)));
            assert_eq!(unpack(&pack(&contents).unwrap()).unwrap().files, contents.files);
        }
    }
});
