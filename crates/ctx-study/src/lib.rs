//! Experiments on people, in the browser, on jsPsych: build, serve and score.
//!
//! The principal type is [`Study`]: a folder whose `public` part participants see, and whose
//! manifest holds the lists with their right answers. [`naming::build`] and [`similarity::build`]
//! make one, [`serve`] runs it, and each task's `score` reads its [`Store`].
//!
//! ```
//! use ctx_study::naming::{Rule, Vocabulary};
//!
//! let words = Vocabulary::of([("cup", "cup"), ("cup", "mug")]);
//! assert_eq!(words.judge(Rule::Edit, "cup", "Mugs"), Some(true));
//! // The reference's rule only counts the letters that two words share.
//! assert_eq!(words.judge(Rule::Reference, "cup", "computer"), Some(true));
//! assert_eq!(words.judge(Rule::Edit, "cup", "computer"), Some(false));
//! ```

mod error;
pub mod jspsych;
pub mod naming;
mod server;
pub mod similarity;
mod site;
mod store;
mod study;

pub use error::Error;
pub use server::{ServeOptions, serve};
pub use site::{Built, SiteOptions};
pub use store::{Identity, Participant, Response, Shown, Store};
pub use study::{Study, Task};
