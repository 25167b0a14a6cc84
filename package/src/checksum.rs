//! The checksums of archives and of vendored files.

use sha2::{Digest, Sha256};
use std::io::{self, Read};

/// SHA-256, in hexadecimal.
pub fn checksum(bytes: &[u8]) -> String {
    hex(&Sha256::digest(bytes))
}

/// The same for all that is left to read.
pub fn checksum_of_stream(mut stream: impl Read) -> io::Result<String> {
    let (mut hasher, mut portion) = (Sha256::new(), vec![0; 64 << 10]);
    loop {
        match stream.read(&mut portion) {
            Ok(0) => return Ok(hex(&hasher.finalize())),
            Ok(length) => hasher.update(&portion[..length]),
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(cause),
        }
    }
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn is_checksum(text: &str) -> bool {
    text.len() == 64 && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}
