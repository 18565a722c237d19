#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| reqsat_fuzz::targets::requirements("fuzz.fret", bytes));
