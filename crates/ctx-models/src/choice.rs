//! Settings that are one of a few words.

/// Defines an enum whose variants are read from and written as these words, by serde too.
macro_rules! choice {
    (
        $(#[$attribute:meta])*
        pub enum $Name:ident: $what:literal {
            $($(#[$about:meta])* $Variant:ident = $word:literal,)+
        }
    ) => {
        $(#[$attribute])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub enum $Name {
            $($(#[$about])* #[serde(rename = $word)] $Variant,)+
        }

        impl $Name {
            /// Every choice.
            pub const ALL: &[Self] = &[$(Self::$Variant),+];
            /// The words that name the choices.
            pub const NAMES: &[&str] = &[$($word),+];
        }

        impl std::fmt::Display for $Name {
            fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                out.pad(match self {
                    $(Self::$Variant => $word,)+
                })
            }
        }

        impl std::str::FromStr for $Name {
            type Err = $crate::Error;

            fn from_str(word: &str) -> Result<Self, Self::Err> {
                match word {
                    $($word => Ok(Self::$Variant),)+
                    _ => Err($crate::Error::Config(format!(
                        "`{word}` is not a {}; choose from {}",
                        $what,
                        Self::NAMES.join(", ")
                    ))),
                }
            }
        }
    };
}
