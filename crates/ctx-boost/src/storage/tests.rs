use super::*;

const XML: &str = r#"<?xml version="1.0"?>
<!-- A licence -- with dashes. -->
<opencv_storage>
<model>
  <name>"a &amp; b"</name>
  <limits><_>-.Inf 2.<!-- why -->3e0</_></limits>
  <data>"0012" 1e5</data>
  <parts>
    <_><lut type_id="opencv-matrix"><rows>1</rows><cols>2</cols><data>4 5</data></lut></_>
    <_><lut><rows>2</rows><cols>2</cols><data/></lut></_></parts></model>
</opencv_storage>"#;

const YAML: &str = r#"%YAML:1.0
---
model:
   name: "a & b"
   limits:
      - [ -.Inf, 2.,
          3e0 ]
   data: [ "0012", 1e5 ]
   parts: [ { lut: !!opencv-matrix { rows: 1, cols: 2, data: [ 4, 5 ] } },
      { lut: { rows: 2, cols: 2, data: [] } } ]
"#;

fn parsed(text: &str) -> Result<Storage, String> {
    Storage::parse(text, Path::new("f"), &Limits::default()).map_err(|error| error.to_string())
}

#[test]
fn both_syntaxes_give_one_tree() {
    for text in [XML, YAML, &YAML.replace('\n', "\r\n")] {
        assert!(Storage::recognises(text));
        let storage = parsed(text).unwrap();
        let model = storage.root().get("model").unwrap();
        let get = |key| model.get(key).unwrap();
        assert_eq!(get("name").text(), "a & b");
        let limits: Vec<f64> = get("limits").numbers().unwrap();
        assert_eq!(limits, [f64::NEG_INFINITY, 2.0, 3.0]);
        assert_eq!(Vec::from_iter(get("data").words()), ["0012", "1e5"]);
        let parts = get("parts").items();
        let matrices = Vec::from_iter(parts.map(|part| part.get("lut")?.matrix()));
        assert_eq!(matrices[0].as_ref().unwrap(), &[4.0, 5.0]);
        assert_eq!(
            matrices[1].as_ref().unwrap_err().to_string(),
            "f: line 10, in `lut`: a matrix of 2 by 2 has 0 values"
        );
    }
    assert!(!Storage::recognises("26\n1.5 -1.5\n"));
}

#[test]
fn damage_and_excess_are_named() {
    let deep_xml = format!("<opencv_storage>{}", "<a>".repeat(100_000));
    let deep_yaml = format!("a: {}{}", "[".repeat(200), "]".repeat(200));
    for (text, reason) in [
        (&XML[..XML.len() - 17], "cut off"),
        (&YAML[..YAML.len() - 9], "cut-off YAML"),
        ("<!DOCTYPE html><html></html>", "begins with <html>"),
        ("<opencv_storage><a></b>", "damaged XML"),
        ("<opencv_storage>&own;", "`&own;` is unknown"),
        ("a: &x [1]\nb: *x", "line 2: OpenCV's YAML has no aliases"),
        ("%YAML:1.0\n", "no data"),
        (&deep_xml, "--max-depth"),
        (&deep_yaml, "--max-depth"),
    ] {
        let message = parsed(text).unwrap_err();
        assert!(message.contains(reason), "{message}");
    }
}
