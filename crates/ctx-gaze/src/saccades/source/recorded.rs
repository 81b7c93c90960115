//! Fixations from a table.

use std::collections::{BTreeSet, HashMap};

use ctx_data::fixations::FixationTable;
use ctx_io::ids;
use ctx_io::image::Size;

use crate::{Error, Point, Scanpath};

/// Subjects that a message lists.
const LISTED: usize = 10;

#[derive(Debug)]
pub(super) struct Recorded {
    table: FixationTable,
    /// No list is empty, and no scanpath.
    by_image: HashMap<String, Vec<Vec<Point>>>,
    skip: usize,
    /// The scanpaths of which skipping left nothing.
    emptied: usize,
}

impl Recorded {
    pub(super) fn new(
        mut table: FixationTable,
        subject: Option<&str>,
        skip: usize,
    ) -> Result<Self, Error> {
        if let Some(subject) = subject {
            let known = BTreeSet::from_iter(table.rows().iter().map(|row| &*row.subject));
            if !known.contains(subject) {
                let known = Vec::from_iter(known.into_iter().take(LISTED)).join(", ");
                let reason = format!("it has no subject `{subject}`; among its subjects: {known}");
                return Err(Error::unusable(table.source(), reason));
            }
            table.retain(|row| &*row.subject == subject);
        }
        let (mut by_image, mut emptied) = (HashMap::<_, Vec<_>>::new(), 0);
        for Scanpath { image, points, .. } in Scanpath::all_of(&table)? {
            match points.get(skip..).filter(|rest| !rest.is_empty()) {
                Some(rest) => by_image.entry(image).or_default().push(rest.to_vec()),
                None => emptied += 1,
            }
        }
        Ok(Self {
            table,
            by_image,
            skip,
            emptied,
        })
    }

    pub(super) fn scanpaths(&self, id: &str) -> Result<&[Vec<Point>], Error> {
        let name = self.name_of(id).ok_or_else(|| self.lacks(&[id], 1))?;
        Ok(&self.by_image[name])
    }

    pub(super) fn check(
        &self,
        images: &[(&str, Size)],
        count: usize,
    ) -> Result<Vec<String>, Error> {
        let (mut named, mut missing) = (HashMap::new(), Vec::new());
        for &(id, size) in images {
            let Some(name) = self.name_of(id) else {
                missing.push(id);
                continue;
            };
            if let Some((other, _)) = named.insert(name, (id, size)) {
                let reason = format!(
                    "its image `{name}` could be `{other}` or `{id}`; name the images by their \
                     folders too, or give the files different names"
                );
                return Err(Error::unusable(self.table.source(), reason));
            }
        }
        if !missing.is_empty() {
            return Err(self.lacks(&missing, images.len()));
        }
        let scanpaths = named.keys().flat_map(|&name| &self.by_image[name]);
        let short = scanpaths.clone().filter(|path| path.len() < count).count();
        let (source, all) = (self.table.source().display(), scanpaths.count());
        let (skip, emptied) = (self.skip, self.emptied);
        let warnings = [
            (self.table).check_positions(|name| named.get(name).map(|&(_, size)| size)),
            (short > 0).then(|| {
                format!(
                    "{source}: {short} of {all} scanpaths have fewer than {count} fixations, \
                     and start again"
                )
            }),
            (emptied > 0).then(|| {
                format!("{source}: {emptied} scanpaths end within the {skip} skipped fixations")
            }),
        ];
        Ok(warnings.into_iter().flatten().collect())
    }

    /// What the table calls an image: its id, with as many of its folders as the table has.
    fn name_of<'a>(&self, id: &'a str) -> Option<&'a str> {
        let without_folders = id.match_indices('/').map(|(at, _)| &id[at + 1..]);
        let mut names = [id].into_iter().chain(without_folders);
        names.find(|&name| self.by_image.contains_key(name))
    }

    fn lacks(&self, missing: &[&str], of: usize) -> Error {
        let stems = missing.iter().filter_map(|id| id.rsplit('/').next());
        let near = ids::near_match(self.table.image_ids(), stems);
        let why = match near {
            Some(near) => format!("; {near}"),
            None if self.emptied > 0 => format!(", once {} are skipped", self.skip),
            None => (self.table.rows().first()).map_or_else(String::new, |row| {
                format!("; its ids are like `{}`", row.imageid)
            }),
        };
        let (count, first) = (missing.len(), missing[0]);
        let reason = format!("{count} of {of} images, such as `{first}`, have no fixations{why}");
        Error::unusable(self.table.source(), reason)
    }
}
