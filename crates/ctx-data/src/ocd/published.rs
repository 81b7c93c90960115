//! How the published folders, files and metadata are named and laid out.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use ctx_io::Limits;
use ctx_io::pickle::{Pickle, Value};
use ctx_io::table::{self, Table};

use super::Condition;
use crate::Error;
use crate::coco::BBox;

/// What follows `stimulus_` in the name of each condition's folders.
pub(super) const FOLDERS: [(&str, Condition); 10] = [
    ("2", Condition::Normal),
    ("2_ori", Condition::Normal),
    ("gravity", Condition::Gravity),
    ("gravity_ori", Condition::Gravity),
    ("anomaly", Condition::Cooccurrence),
    ("anomaly_wall", Condition::CooccurrenceGravity),
    ("size", Condition::Size),
    ("size_2", Condition::Size),
    ("size_ori", Condition::Size),
    ("size_ori_2", Condition::Size),
];

/// The 16 classes on which models are compared with people, each with its name in COCO-Stuff.
pub(super) const HUMAN_CLASSES: [(&str, &str); 16] = [
    ("wineglass", "wine glass"),
    ("mug", "cup"),
    ("cutleryknife", "knife"),
    ("dishbowl", "bowl"),
    ("apple", "apple"),
    ("poundcake", "cake"),
    ("pie", "cake"),
    ("mouse", "mouse"),
    ("remotecontrol", "remote"),
    ("keyboard", "keyboard"),
    ("cellphone", "cell phone"),
    ("microwave", "microwave"),
    ("book", "book"),
    ("toothbrush", "toothbrush"),
    ("pillow", "pillow"),
    ("towel", "towel"),
];

/// The object's id in `img_<id>_prefab_<prefab>_<tag>_<modified|original>[_<factor>]_cam_<n>`.
pub(super) fn object_id(stem: &str) -> Option<i64> {
    // A prefab's name holds anything, so the rest is read from both ends.
    let (id, rest) = stem.strip_prefix("img_")?.split_once("_prefab_")?;
    let (rest, camera) = rest.rsplit_once("_cam_")?;
    let rest = rest
        .trim_end_matches(|c: char| c.is_ascii_digit() || c == '.')
        .trim_end_matches('_');
    let is_whole = rest.ends_with("_modified") || rest.ends_with("_original");
    id.parse()
        .ok()
        .filter(|_| is_whole && camera.parse::<u32>().is_ok())
}

/// What a render's metadata says of its target.
pub(super) struct Target {
    pub class: String,
    pub room: String,
    pub surface: String,
    pub bbox: BBox,
}

impl Target {
    pub fn read(path: &Path, object: i64, limits: &Limits) -> Result<Self, Error> {
        let pickle = Pickle::read(path, limits)?;
        let root = pickle.root();
        let text = |value: Option<Value>| value.and_then(Value::text).map(str::to_owned);
        let edges = |value: Option<Value>| <[f64; 4]>::try_from(value?.numbers()?).ok();
        let instances = root.get("JasonData").into_iter().flat_map(Value::entries);
        let is_target =
            |it: &Value| it.get("prefab_id").and_then(Value::number) == Some(object as f64);
        let entry = instances.map(|(_, entry)| entry).find(is_target);
        let of_entry = |key| entry.and_then(|entry| entry.get(key));

        let own =
            edges(of_entry("bbox")).map(|[top, bottom, left, right]| [left, top, right, bottom]);
        let stored = || edges(root.get("target_bbox")).or_else(|| edges(root.get("targetbbox")));
        let class = text(of_entry("class_name"))
            .or_else(|| text(root.get("target_node")?.get("class_name")));
        let Some(([left, top, right, bottom], class)) = own.or_else(stored).zip(class) else {
            let reason = format!("its `JasonData` has no box and class for object {object}");
            return Err(Error::unusable(path, reason));
        };
        // The edges are inclusive, but the published analysis takes their difference as the size.
        let bbox = BBox::new(left, top, right - left, bottom - top);
        if !(bbox.width > 0.0 && bbox.height > 0.0 && bbox.area().is_finite()) {
            return Err(Error::unusable(
                path,
                format!("the box of object {object} has no area"),
            ));
        }
        let surface = root.get("dest_surf");
        Ok(Self {
            class,
            room: text(root.get("targetroomname")).unwrap_or_default(),
            surface: text(surface)
                .or_else(|| text(surface?.get("class_name")))
                .unwrap_or_default(),
            bbox,
        })
    }
}

/// The images that the authors accepted, as `apartment_N/NAME` under the name of their folder.
///
/// A file is one of their lists, `filtered_X`, or a table with the columns `list` and `path`.
pub(super) fn read_accepted(
    files: &[PathBuf],
    limits: &Limits,
    warnings: &mut Vec<String>,
) -> Result<BTreeMap<String, BTreeSet<String>>, Error> {
    let mut accepted = BTreeMap::<_, BTreeSet<_>>::new();
    let mut add = |list: &str, path: &str| {
        let name = list.trim_start_matches("filtered_");
        let prefix = if name.starts_with("stimulus") {
            ""
        } else {
            "stimulus_"
        };
        let mut ending = Vec::from_iter(path.rsplit(['/', '\\']).take(2));
        ending.reverse();
        let own = accepted.entry(format!("{prefix}{name}")).or_default();
        own.insert(ending.join("/"));
    };
    for path in files {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let count = if name.starts_with("filtered_") {
            let list = ctx_io::ids::of_file_name(name.trim_end_matches(".gz"));
            let lines = table::read_list(path, limits)?;
            lines.iter().for_each(|(_, line)| add(list, line));
            lines.len()
        } else {
            let table = Table::read(path, limits)?;
            let header = table.header();
            let columns = [header.require("list", None)?, header.require("path", None)?];
            for row in table.rows() {
                let cell = |at| {
                    row.value(at)
                        .ok_or_else(|| row.error(at, "the value is missing"))
                };
                add(cell(columns[0])?, cell(columns[1])?);
            }
            warnings.extend_from_slice(table.warnings());
            table.len()
        };
        if count == 0 {
            return Err(Error::unusable(path, "it lists no image"));
        }
    }
    Ok(accepted)
}
