//! OpenCV's FileStorage files, in XML or YAML, as one kind of tree.
//!
//! The two syntaxes disagree on what a list of numbers is: one text in XML, many items in YAML.
//! [`Entry::words`] hides that, so a reader is written once for both.

mod xml;
mod yaml;

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use ctx_io::{Error, Limits};

/// A parsed file.
#[derive(Debug)]
pub(crate) struct Storage {
    path: PathBuf,
    /// Each node is followed by its descendants, so nothing recurses however deep the file is.
    nodes: Vec<Node>,
}

#[derive(Debug)]
struct Node {
    /// The key in a map. The items of a list bear the list's.
    name: String,
    line: usize,
    text: String,
    /// One past the last descendant.
    end: usize,
}

impl Storage {
    /// Whether a text is XML or YAML, and not the bare numbers of NMPT's first generation.
    pub fn recognises(text: &str) -> bool {
        let first_line = text.trim_start().lines().next().unwrap_or_default();
        first_line.starts_with(['<', '%', '#'])
            || first_line.starts_with("---")
            || first_line.contains(':')
    }

    /// Parses what `ctx_io::text::read` gave for `path`.
    pub fn parse(text: &str, path: &Path, limits: &Limits) -> Result<Self, Error> {
        let mut tree = Builder {
            path,
            limits,
            nodes: Vec::new(),
            open: Vec::new(),
        };
        if text.trim_start().starts_with('<') {
            xml::parse(text, &mut tree)?;
        } else {
            yaml::parse(text, &mut tree)?;
        }
        if tree.nodes.is_empty() {
            return Err(tree.error(1, "the file holds no data"));
        }
        Ok(Self {
            path: path.to_owned(),
            nodes: tree.nodes,
        })
    }

    /// The map of the top keys.
    pub fn root(&self) -> Entry<'_> {
        Entry {
            storage: self,
            index: 0,
        }
    }
}

/// A map, a list or a value. Its errors name the file, the line and the key.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry<'a> {
    storage: &'a Storage,
    index: usize,
}

impl<'a> Entry<'a> {
    fn node(self) -> &'a Node {
        &self.storage.nodes[self.index]
    }

    /// The items of a list of maps or of lists, or the values of a map.
    pub fn items(self) -> impl Iterator<Item = Self> {
        let within = move |index| (index < self.node().end).then_some(Self { index, ..self });
        std::iter::successors(within(self.index + 1), move |item| within(item.node().end))
    }

    /// The value of a key that may be absent.
    pub fn find(self, key: &str) -> Option<Self> {
        self.items().find(|item| item.node().name == key)
    }

    /// The value of a key that must be there.
    pub fn get(self, key: &str) -> Result<Self, Error> {
        (self.find(key)).ok_or_else(|| self.error(format_args!("`{key}` is missing")))
    }

    /// A string, without the quotes that XML may have around it.
    pub fn text(self) -> &'a str {
        unquoted(self.node().text.trim())
    }

    /// All that is written in and below this entry, split at whitespace.
    pub fn words(self) -> impl Iterator<Item = &'a str> {
        let nodes = &self.storage.nodes[self.index..self.node().end];
        let words = nodes.iter().flat_map(|node| node.text.split_whitespace());
        words.map(unquoted)
    }

    /// One of this entry's words as a number. Infinities are numbers, and NaN is not.
    pub fn parse<T: FromStr>(self, word: &str) -> Result<T, Error> {
        let is = |special: &str| word.eq_ignore_ascii_case(special);
        let spelled = match word {
            _ if is(".inf") || is("+.inf") => "inf",
            _ if is("-.inf") => "-inf",
            _ if is("nan") || is("-nan") || is("+nan") => "",
            _ => word,
        };
        spelled.parse().map_err(|_| {
            let start: String = word.chars().take(40).collect();
            self.error(format_args!("`{start}` is not a valid number here"))
        })
    }

    /// A list of numbers, flat or nested.
    pub fn numbers<T: FromStr>(self) -> Result<Vec<T>, Error> {
        self.words().map(|word| self.parse(word)).collect()
    }

    /// A single number.
    pub fn number<T: FromStr>(self) -> Result<T, Error> {
        let mut words = self.words();
        match (words.next(), words.next()) {
            (Some(only), None) => self.parse(only),
            _ => Err(self.error("there must be exactly one number")),
        }
    }

    /// The values of an `opencv-matrix`, row by row.
    pub fn matrix(self) -> Result<Vec<f64>, Error> {
        let rows: usize = self.get("rows")?.number()?;
        let columns: usize = self.get("cols")?.number()?;
        let values = self.get("data")?.numbers()?;
        if rows.checked_mul(columns) != Some(values.len()) {
            let found = values.len();
            return Err(self.error(format_args!(
                "a matrix of {rows} by {columns} has {found} values"
            )));
        }
        Ok(values)
    }

    /// An error about this entry.
    pub fn error(self, reason: impl Display) -> Error {
        let Node { name, line, .. } = self.node();
        let reason = match self.index {
            0 => reason.to_string(),
            _ => format!("line {line}, in `{name}`: {reason}"),
        };
        let path = self.storage.path.clone();
        Error::Content { path, reason }
    }
}

fn unquoted(text: &str) -> &str {
    let inner = text.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
    inner.unwrap_or(text)
}

/// Makes the tree from the events of either syntax.
struct Builder<'a> {
    path: &'a Path,
    limits: &'a Limits,
    nodes: Vec<Node>,
    open: Vec<usize>,
}

impl Builder<'_> {
    /// Begins the value of a key, or without one the item of a list.
    fn begin(&mut self, key: Option<&str>, line: usize) -> Result<(), Error> {
        (self.limits.check_depth(self.open.len())).map_err(|over| over.in_file(self.path))?;
        let list = self.open.last().map(|&parent| &*self.nodes[parent].name);
        let name = key.or(list).unwrap_or_default().to_owned();
        self.open.push(self.nodes.len());
        self.nodes.push(Node {
            name,
            line,
            text: String::new(),
            end: self.nodes.len() + 1,
        });
        Ok(())
    }

    fn add_text(&mut self, text: &str) {
        // What lies between the children of an XML element is only indentation.
        if let Some(&index) = self.open.last().filter(|&&it| it + 1 == self.nodes.len()) {
            self.nodes[index].text.push_str(text);
        }
    }

    fn end(&mut self) {
        if let Some(index) = self.open.pop() {
            self.nodes[index].end = self.nodes.len();
        }
    }

    fn is_complete(&self) -> bool {
        self.open.is_empty() && !self.nodes.is_empty()
    }

    fn error(&self, line: usize, reason: impl Display) -> Error {
        Error::Content {
            path: self.path.to_owned(),
            reason: format!("line {line}: {reason}"),
        }
    }
}

#[cfg(test)]
mod tests;
