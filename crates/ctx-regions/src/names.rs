//! Names: of choices that users make, in messages, and of files.

use std::collections::HashSet;
use std::path::Path;

use ctx_io::ids;

/// Declares an enum whose variants are chosen by name, with `ALL`, `name`, `Display`, `FromStr` and serde's traits.
macro_rules! named {
    (
        $(#[$attribute:meta])*
        pub enum $kind:ident { $($(#[$note:meta])* $variant:ident = $name:literal,)+ }
    ) => {
        $(#[$attribute])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub enum $kind {
            $($(#[$note])* #[serde(rename = $name)] $variant,)+
        }

        impl $kind {
            /// Every variant, in order.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// Its name in flags and files.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }
        }

        impl std::fmt::Display for $kind {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(self.name())
            }
        }

        impl std::str::FromStr for $kind {
            type Err = String;

            fn from_str(name: &str) -> Result<Self, String> {
                let found = Self::ALL.iter().find(|known| known.name() == name);
                found.copied().ok_or_else(|| {
                    format!("`{name}` is not one of {}", [$($name),+].join(", "))
                })
            }
        }
    };
}

pub(crate) use named;

/// The first few names, and a count of the rest.
pub(crate) fn some_of(names: impl IntoIterator<Item: AsRef<str>>) -> String {
    const SHOWN: usize = 5;
    let mut names = names.into_iter();
    let shown = names.by_ref().take(SHOWN);
    let shown: Vec<_> = shown.map(|name| format!("`{}`", name.as_ref())).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Says how the file or folder `source` nearly names the `unknown` ones among `total` images.
/// One that knows only some images may mean to, so then a near miss alone is worth telling.
pub(crate) fn mismatch(
    source: &Path,
    unknown: &[&str],
    total: usize,
    known: &[&str],
) -> Option<String> {
    let (ours, theirs) = (unknown.iter().copied(), known.iter().copied());
    let how = if unknown.len() == total {
        ids::explain_mismatch(ours, theirs)
    } else {
        ids::near_match(ours, theirs)?
    };
    let (unknown, source) = (some_of(unknown), source.display());
    Some(format!(
        "the images {unknown} are not among those of {source}; {how}"
    ))
}

/// Turns ids from users' files into names that stay in their folder and differ on any system.
#[derive(Debug, Default)]
pub(crate) struct FileNames(HashSet<String>);

impl FileNames {
    pub fn claim(&mut self, id: &str) -> String {
        let safe = id.replace(|c: char| c.is_control() || r#"/\:*?"<>|"#.contains(c), "_");
        let mut name = safe.clone();
        let mut number = 1;
        while !self.0.insert(name.to_lowercase()) {
            number += 1;
            name = format!("{safe}_{number}");
        }
        name
    }
}
