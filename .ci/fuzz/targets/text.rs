#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| asterix_dump::testing::text(data));
