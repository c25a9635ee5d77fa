//! A field's name and a file of points are refused, or come back the same from their plain spelling.
#![no_main]

use farsight::fields::{Field, read_points};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    if let Ok(field) = String::from_utf8_lossy(text).parse::<Field>() {
        let name = field.to_string();
        assert_eq!(name[3..name.len() - 1].parse::<Field>().unwrap().to_string(), name);
    }
    thread_local!(static FIELD: Field = "2^127-1".parse().unwrap());
    let read = |text: &[u8]| FIELD.with(|field| read_points(field, text));
    let Ok((xs, ys)) = read(text) else { return };
    let plain = String::from_iter(xs.iter().zip(&ys).map(|(x, y)| format!("{x} {y}\n")));
    assert_eq!(read(plain.as_bytes()), Ok((xs, ys)));
});
