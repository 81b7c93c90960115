//! Python's pickles, read as data.
//!
//! Nothing is imported or called: a call in the file stays a record of its name and arguments.
//! Written by hand, since pickles of research data hold NumPy's numbers, which other readers refuse.
//!
//! ```
//! use ctx_io::{Limits, pickle::Pickle};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("box.pkl");
//! std::fs::write(&path, b"(dVbbox\n(lI3\naF4.5\nas.")?;
//!
//! let pickle = Pickle::read(&path, &Limits::default())?;
//! assert_eq!(pickle.root().get("bbox").unwrap().numbers(), Some(vec![3.0, 4.5]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod machine;

use std::path::Path;

use crate::{Error, Limits, array, bytes};

/// A value's place among all values. Values refer to each other by it, so a file that nests or
/// repeats them without end takes no more memory than its length warrants.
type Place = usize;

#[derive(Debug, Clone)]
enum Node {
    None,
    Number(f64),
    Text(String),
    Bytes(Vec<u8>),
    /// A list, tuple or set.
    Items(Vec<Place>),
    /// A class or function, without its module.
    Name(String),
    /// A dictionary, or what a call would have made.
    Object(Box<Object>),
}

#[derive(Debug, Clone, Default)]
struct Object {
    /// What is called, and the tuple of its arguments.
    call: Option<(Place, Place)>,
    state: Option<Place>,
    entries: Vec<(Place, Place)>,
}

/// The content of a pickle of any protocol.
#[derive(Debug, Clone)]
pub struct Pickle {
    nodes: Vec<Node>,
    root: Place,
}

impl Pickle {
    /// Reads a file, gzipped or not.
    pub fn read(path: impl AsRef<Path>, limits: &Limits) -> Result<Self, Error> {
        let path = path.as_ref();
        let content = bytes::read_decompressed(path, limits)?;
        machine::run(&content, limits).map_err(|fault| match fault {
            machine::Fault::Limit(limit) => limit.in_file(path),
            machine::Fault::At(byte, reason) => Error::content(
                path,
                format!("this is not a Python pickle, or it is damaged: {reason} at byte {byte}"),
            ),
        })
    }

    /// The object that was pickled.
    pub fn root(&self) -> Value<'_> {
        let (pickle, place) = (self, self.root);
        Value { pickle, place }
    }
}

/// One value of a [`Pickle`].
#[derive(Debug, Clone, Copy)]
pub struct Value<'a> {
    pickle: &'a Pickle,
    place: Place,
}

impl<'a> Value<'a> {
    /// The keys and values of a dictionary; nothing for anything else.
    pub fn entries(self) -> impl Iterator<Item = (Self, Self)> {
        let entries = self.object().into_iter().flat_map(|object| &object.entries);
        entries.map(move |&(key, value)| (self.at(key), self.at(value)))
    }

    /// What a dictionary has under a key that is text.
    pub fn get(self, key: &str) -> Option<Self> {
        let found = self.entries().filter(|(own, _)| own.text() == Some(key));
        found.last().map(|(_, value)| value)
    }

    /// A string of Python 2 or 3.
    pub fn text(self) -> Option<&'a str> {
        match self.node() {
            Node::Text(text) => Some(text),
            Node::Bytes(bytes) => str::from_utf8(bytes).ok(),
            _ => None,
        }
    }

    /// An integer, float or boolean of Python's or NumPy's.
    pub fn number(self) -> Option<f64> {
        if let Node::Number(number) = self.node() {
            return Some(*number);
        }
        let arguments = self.arguments_of("scalar")?;
        // Many scalars can refer to one long string, which must not be decoded for each.
        let data = arguments.item(1)?.bytes(size_of::<f64>())?;
        numpy_numbers(arguments.item(0)?, &data)?.first().copied()
    }

    /// The numbers of a list, a tuple or a NumPy array.
    pub fn numbers(self) -> Option<Vec<f64>> {
        if let Node::Items(items) = self.node() {
            return items.iter().map(|&item| self.at(item).number()).collect();
        }
        if let Some(arguments) = self.arguments_of("_frombuffer") {
            return numpy_numbers(arguments.item(1)?, &arguments.item(0)?.bytes(usize::MAX)?);
        }
        self.arguments_of("_reconstruct")?;
        let state = self.at(self.object()?.state?);
        numpy_numbers(state.item(2)?, &state.item(4)?.bytes(usize::MAX)?)
    }

    fn at(self, place: Place) -> Self {
        Self { place, ..self }
    }

    fn node(self) -> &'a Node {
        &self.pickle.nodes[self.place]
    }

    fn object(self) -> Option<&'a Object> {
        match self.node() {
            Node::Object(object) => Some(object),
            _ => None,
        }
    }

    fn item(self, index: usize) -> Option<Self> {
        match self.node() {
            Node::Items(items) => Some(self.at(*items.get(index)?)),
            _ => None,
        }
    }

    fn arguments_of(self, function: &str) -> Option<Self> {
        let (called, arguments) = self.object()?.call?;
        let is_it = matches!(self.at(called).node(), Node::Name(name) if name == function);
        is_it.then(|| self.at(arguments))
    }

    /// The first `most` bytes of a string of bytes.
    fn bytes(self, most: usize) -> Option<Vec<u8>> {
        if let Node::Bytes(bytes) = self.node() {
            return Some(bytes[..most.min(bytes.len())].to_vec());
        }
        // Protocols 0 to 2 have no bytes, so Python 3 writes a call that encodes Latin-1.
        let text = self.arguments_of("encode")?.item(0)?.text()?;
        text.chars()
            .take(most)
            .map(|c| u8::try_from(c).ok())
            .collect()
    }
}

fn numpy_numbers(dtype: Value<'_>, data: &[u8]) -> Option<Vec<f64>> {
    let code = dtype.arguments_of("dtype")?.item(0)?.text()?;
    let order = dtype.at(dtype.object()?.state?).item(1)?.text()?;
    array::decode_numpy(code, order == ">", data)
}
