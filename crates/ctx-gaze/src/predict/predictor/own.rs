//! Maps that the user brings.

use ctx_io::image::{Entry, ImageList};
use ctx_io::{Map, ids};

use crate::Error;
use crate::predict::Stimulus;

/// Maps of the user's own, by image id, which stand in for those of the encoder.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is named after its map")]
pub struct OwnMaps {
    pub saliency: Option<ImageList>,
    pub similarity: Option<ImageList>,
    pub recognition: Option<ImageList>,
}

impl OwnMaps {
    /// Those that are given.
    pub fn lists(&self) -> impl Iterator<Item = &ImageList> {
        [&self.saliency, &self.similarity, &self.recognition]
            .into_iter()
            .flatten()
    }

    /// Checks that each kind that is given has a sound map for this image.
    pub(super) fn check(&self, stimulus: &Stimulus) -> Result<(), Error> {
        self.lists()
            .try_for_each(|maps| stimulus.read_map(&entry(maps, stimulus)?.path).map(drop))
    }
}

fn entry<'a>(maps: &'a ImageList, stimulus: &Stimulus) -> Result<&'a Entry, Error> {
    maps.get(&stimulus.id).ok_or_else(|| {
        let why = ids::explain_mismatch([stimulus.id.as_str()], maps.ids());
        Error::unusable(
            &stimulus.path,
            format!("none of the given maps has its id: {why}"),
        )
    })
}

/// The user's map for this image, at the image's size, if they gave maps of this kind.
pub(super) fn own_map(maps: &Option<ImageList>, stimulus: &Stimulus) -> Result<Option<Map>, Error> {
    let Some(maps) = maps else {
        return Ok(None);
    };
    let map = stimulus.read_map(&entry(maps, stimulus)?.path)?;
    Ok(Some(map.resized_nearest(stimulus.size)))
}
