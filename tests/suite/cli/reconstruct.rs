//! `reconstruct`.

use serde_json::json;

use super::{Folder, json_lines};

#[test]
fn polynomials_come_nearest_first_and_none_is_status_one() {
    let ys = [0, 1, 2, 3, 4, 7, 7, 7, 7, 7];
    let points = String::from_iter(ys.iter().enumerate().map(|(x, y)| format!("{x},{y}\n")));
    let folder = Folder::with(&[("points", points.as_bytes()), ("out", b"kept")]);
    let expected = [
        json!({"coefficients": ["0", "1"], "errors": [5, 6, 8, 9]}),
        json!({"coefficients": ["7", "0"], "errors": [0, 1, 2, 3, 4]}),
    ];
    assert_eq!(json_lines(&folder.expect("reconstruct --field 11 --k 2 --radius 5 points", 0, "")), expected);
    assert_eq!(
        json_lines(&folder.expect("reconstruct --field 2^4 --poly 19 --k 2 points", 0, "")),
        expected[..1]
    );
    assert_eq!(folder.expect("reconstruct --field 11 --k 2 --radius 3 points", 1, "a larger --radius"), b"");
    folder.expect("reconstruct --field 11 --k 10 points", 0, "proves nothing");
    let plan = folder.expect("reconstruct --field 11 --k 2 --plan 10", 0, "");
    assert!(String::from_utf8(plan).unwrap().contains("method: gao\n"));

    folder.expect("reconstruct --field 15 --k 2 points -o out", 2, "the modulus 15 must be a prime");
    folder.expect("reconstruct --field 7 --k 2 points -o out", 2, "line 6: y is 7");
    folder.expect("reconstruct --field 11 --k 2 --budget 1 points -o out", 2, "the budget is 1");
    folder.expect("reconstruct --field 11 --k 2 points -o points", 2, "points");
    assert_eq!(
        (folder.read("out").unwrap(), folder.read("points").unwrap()),
        (b"kept".to_vec(), points.into_bytes())
    );
}
