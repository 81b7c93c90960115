//! Importing a cascade. Every index and rectangle is checked here, so that no scan can go astray.

use std::path::Path;

use ctx_io::image::Size;
use ctx_io::{Error, Limits};

use super::cascade::{Cascade, Child, Node, Rectangle, Stage, Test};
use crate::storage::{Entry, Storage};

/// A window has an interior, and its sum fits 31 bits.
const WINDOW_SIDES: std::ops::RangeInclusive<u32> = 3..=1024;

/// OpenCV lowers each stage's threshold by this, since its trainer puts it exactly on a face's sum.
const SLACK: f32 = 1e-5;

const OLD_LAYOUT: &str = "this cascade has the layout from before OpenCV 2.4 \
    (opencv-haar-classifier, with <size> and <trees>), which cannot be read; \
    use the file of the same name from a later OpenCV, or convert it there with \
    CascadeClassifier::convert";

enum Features {
    Haar(Vec<Vec<(Rectangle, f32)>>),
    Lbp(Vec<Rectangle>),
}

impl Cascade {
    /// Reads the XML or YAML that OpenCV's trainer writes, gzipped or not.
    pub fn read(path: impl AsRef<Path>, limits: &Limits) -> Result<Self, crate::Error> {
        let path = path.as_ref();
        let storage = Storage::parse(&ctx_io::text::read(path, limits)?, path, limits)?;
        Ok(Self::from_storage(&storage)?)
    }

    /// The entry that holds a cascade of either layout. OpenCV lets it have any name.
    pub(crate) fn find_in(storage: &Storage) -> Option<Entry<'_>> {
        let is_cascade = |top: &Entry<'_>| top.find("stages").or(top.find("stageType")).is_some();
        storage.root().items().find(is_cascade)
    }

    pub(crate) fn from_storage(storage: &Storage) -> Result<Self, Error> {
        let root = storage.root();
        let top = Self::find_in(storage).ok_or_else(|| root.error("it holds no OpenCV cascade"))?;
        if top.find("size").is_some() && top.find("stageType").is_none() {
            return Err(root.error(OLD_LAYOUT));
        }
        let stage_type = top.get("stageType")?;
        if stage_type.text() != "BOOST" {
            return Err(stage_type.error("only BOOST stages can be read"));
        }
        let window = Size::new(side(top.get("width")?)?, side(top.get("height")?)?);
        let features = Features::read(top, window)?;
        Ok(Self {
            window,
            normalises: matches!(features, Features::Haar(_)),
            stages: list(top.get("stages")?, |entry| stage(entry, &features))?,
        })
    }
}

/// Reads each item of a list that must have some.
fn list<T>(
    entry: Entry<'_>,
    read: impl FnMut(Entry<'_>) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    let items = entry.items().map(read).collect::<Result<Vec<_>, _>>()?;
    if items.is_empty() {
        return Err(entry.error("the list is empty"));
    }
    Ok(items)
}

fn side(entry: Entry<'_>) -> Result<u32, Error> {
    let side = entry.number()?;
    if !WINDOW_SIDES.contains(&side) {
        let (least, most) = WINDOW_SIDES.into_inner();
        return Err(entry.error(format_args!("{side} is not from {least} to {most} pixels")));
    }
    Ok(side)
}

/// Rounded to double precision first, as OpenCV reads it.
fn single(entry: Entry<'_>, value: f64) -> Result<f32, Error> {
    let single = Some(value as f32).filter(|single| single.is_finite());
    single.ok_or_else(|| entry.error(format_args!("{value:e} is too large")))
}

fn stage(entry: Entry<'_>, features: &Features) -> Result<Stage, Error> {
    let threshold = entry.get("stageThreshold")?;
    Ok(Stage {
        threshold: single(threshold, threshold.number()?)? - SLACK,
        trees: list(entry.get("weakClassifiers")?, |it| tree(it, features))?,
    })
}

fn tree(entry: Entry<'_>, features: &Features) -> Result<Vec<Node>, Error> {
    let (nodes, leaves) = (entry.get("internalNodes")?, entry.get("leafValues")?);
    let words: Vec<_> = nodes.words().collect();
    let per_node = features.numbers_per_node();
    if words.is_empty() || !words.len().is_multiple_of(per_node) {
        let found = words.len();
        return Err(nodes.error(format_args!(
            "there are {found} numbers, and a node has {per_node}"
        )));
    }
    let (count, votes) = (words.len() / per_node, leaves.numbers::<f64>()?);
    if votes.len() != count + 1 {
        let (found, needed) = (votes.len(), count + 1);
        return Err(leaves.error(format_args!(
            "there are {found} values for a tree with {needed} leaves"
        )));
    }
    let child = |parent: usize, word: &str| {
        let child: i32 = nodes.parse(word)?;
        match (child > 0, child.unsigned_abs() as usize) {
            (true, node) if (parent + 1..count).contains(&node) => Ok(Child::Node(node)),
            (false, leaf) if leaf <= count => single(leaves, votes[leaf]).map(Child::Leaf),
            _ => Err(nodes.error(format_args!(
                "node {parent} leads to {child}, which is neither a later node nor a leaf"
            ))),
        }
    };
    let node = |(index, words): (usize, &[&str])| {
        Ok(Node {
            test: features.test(nodes, words[2], &words[3..])?,
            left: child(index, words[0])?,
            right: child(index, words[1])?,
        })
    };
    words.chunks(per_node).enumerate().map(node).collect()
}

impl Features {
    fn read(cascade: Entry<'_>, window: Size) -> Result<Self, Error> {
        let (kind, features) = (cascade.get("featureType")?, cascade.get("features"));
        match kind.text() {
            "HAAR" => list(features?, |entry| haar(entry, window)).map(Self::Haar),
            "LBP" => list(features?, |entry| lbp(entry.get("rect")?, window)).map(Self::Lbp),
            other => Err(kind.error(format_args!(
                "{other} features cannot be read, only HAAR and LBP"
            ))),
        }
    }

    fn numbers_per_node(&self) -> usize {
        match self {
            Self::Haar(_) => 4,
            Self::Lbp(_) => 11,
        }
    }

    /// A node's test, from the words that follow its children.
    fn test(&self, nodes: Entry<'_>, index: &str, rest: &[&str]) -> Result<Test, Error> {
        let index: usize = nodes.parse(index)?;
        let missing = || nodes.error(format_args!("there is no feature {index}"));
        match self {
            Self::Haar(features) => Ok(Test::Haar {
                rectangles: features.get(index).ok_or_else(missing)?.clone(),
                threshold: single(nodes, nodes.parse(rest[0])?)?,
            }),
            Self::Lbp(cells) => {
                let cell = *cells.get(index).ok_or_else(missing)?;
                let mut set = [0; 8];
                for (bits, word) in set.iter_mut().zip(rest) {
                    *bits = nodes.parse::<i32>(word)?.cast_unsigned();
                }
                Ok(Test::Lbp { cell, set })
            }
        }
    }
}

fn haar(feature: Entry<'_>, window: Size) -> Result<Vec<(Rectangle, f32)>, Error> {
    let tilted = feature.find("tilted").map(Entry::number::<i32>);
    let is_tilted = tilted.transpose()?.is_some_and(|flag| flag != 0);
    let entries = feature.get("rects")?;
    let rectangles = list(entries, |entry| {
        let [x, y, width, height, weight] = Vec::from_iter(entry.words())[..] else {
            return Err(entry.error("a rectangle is x, y, width, height and weight"));
        };
        let rectangle = rectangle(entry, [x, y, width, height], is_tilted)?;
        check_inside(entry, rectangle, window)?;
        Ok((rectangle, single(entry, entry.parse(weight)?)?))
    })?;
    match rectangles.len() {
        2 | 3 => Ok(rectangles),
        count => Err(entries.error(format_args!("a feature has 2 or 3 of them, not {count}"))),
    }
}

fn lbp(entry: Entry<'_>, window: Size) -> Result<Rectangle, Error> {
    let [x, y, width, height] = Vec::from_iter(entry.words())[..] else {
        return Err(entry.error("a cell is x, y, width and height"));
    };
    let cell = rectangle(entry, [x, y, width, height], false)?;
    check_inside(entry, cell.moved(2, 2), window)?;
    Ok(cell)
}

fn rectangle(entry: Entry<'_>, xywh: [&str; 4], is_tilted: bool) -> Result<Rectangle, Error> {
    let [x, y, width, height] = xywh.map(|word| entry.parse::<u16>(word).map(usize::from));
    Ok(Rectangle {
        x: x?,
        y: y?,
        width: width?,
        height: height?,
        is_tilted,
    })
}

fn check_inside(entry: Entry<'_>, rectangle: Rectangle, window: Size) -> Result<(), Error> {
    let (width, height) = (window.width as usize, window.height as usize);
    let leaves_on_the_left = rectangle.is_tilted && rectangle.height > rectangle.x;
    if leaves_on_the_left || (rectangle.corners().iter()).any(|it| it.x > width || it.y > height) {
        let written = Vec::from_iter(entry.words()).join(" ");
        return Err(entry.error(format_args!(
            "`{written}` reaches outside the window of {window}"
        )));
    }
    Ok(())
}
