//! From values to the words of a command line. No shell ever reads them.

use serde_json::Value;

use crate::design::Named;

const TOML_TIME: &str = "$__toml_private_datetime";

/// A value as a flag takes it.
pub(crate) fn text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Null => String::new(),
        Value::Array(items) => Vec::from_iter(items.iter().map(text)).join(","),
        // How a date or a time without quotes arrives from TOML.
        Value::Object(fields) if fields.contains_key(TOML_TIME) => text(&fields[TOML_TIME]),
        other => other.to_string(),
    }
}

/// Replaces each `{name}` that `known` has. Other braces, and what is put in, stay as they are.
pub(crate) fn filled(mut template: &str, known: &Named) -> String {
    let mut done = String::new();
    while let Some((before, rest)) = template.split_once('{') {
        let found = rest
            .split_once('}')
            .and_then(|(name, after)| Some((known.get(&key(name))?, after)));
        let (value, after) =
            found.map_or(("{".into(), rest), |(value, after)| (text(value), after));
        done.extend([before, &value]);
        template = after;
    }
    done + template
}

/// A flag's name as files and tables spell it.
pub(crate) fn key(name: &str) -> String {
    name.trim_start_matches('-').replace('-', "_")
}

/// `--name=value` for each flag: once for each item of a list, and bare for `true`.
pub(crate) fn of_flags(flags: &Named, known: &Named) -> Vec<String> {
    let mut words = Vec::new();
    for (name, value) in flags {
        let flag = format!("--{}", name.replace('_', "-"));
        let items = value
            .as_array()
            .map_or(std::slice::from_ref(value), Vec::as_slice);
        words.extend(items.iter().map(|item| match item {
            Value::Bool(true) => flag.clone(),
            item => format!("{flag}={}", filled(&text(item), known)),
        }));
    }
    words
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn only_known_names_are_filled_in_and_only_once() {
        let known = json!({ "run": "{data_dir}", "data_dir": "a b" });
        let flags =
            json!({ "a_b": "{data-dir}/{run}/${HOME}/{{run}}{", "on": true, "list": [1, "-x"] });
        assert_eq!(
            of_flags(flags.as_object().unwrap(), known.as_object().unwrap()),
            [
                "--a-b=a b/{data_dir}/${HOME}/{{data_dir}}{",
                "--on",
                "--list=1",
                "--list=-x"
            ]
        );
    }
}
