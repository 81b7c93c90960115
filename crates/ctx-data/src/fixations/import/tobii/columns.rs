//! Finding the columns of a Tobii export, whose headings may carry units.

use ctx_io::table::{Header, Row};

use crate::Error;
use crate::fixations::import::dialect::name_and_unit;
use crate::fixations::import::draft::Draft;
use crate::fixations::import::placement::{Pair, Shown};
use crate::fixations::read::measurement;

pub(super) const KIND: &str = "Eye movement type";

/// Units of the screen's pixels: none, or a name for the display's coordinate system.
const SCREEN: &[&str] = &["", "px", "dacspx", "rcspx", "adcspx"];

/// Where the export has what is needed. Pairs are of x and y, or of width and height.
pub(super) struct Columns {
    pub kind: usize,
    pub index: usize,
    pub participant: Option<usize>,
    pub recording: Option<usize>,
    pub stimulus: Option<usize>,
    pub time: Option<usize>,
    pub duration: Option<usize>,
    on_screen: Option<[usize; 2]>,
    on_media: Option<[usize; 2]>,
    normalised: Option<[usize; 2]>,
    media_corner: Option<[usize; 2]>,
    media_extent: Option<[usize; 2]>,
    original_size: Option<[usize; 2]>,
}

impl Columns {
    pub fn find(header: &Header, draft: &Draft<'_>) -> Result<Self, Error> {
        let headings: Vec<_> = header
            .names()
            .iter()
            .map(|name| name_and_unit(name))
            .collect();
        let find = |name: &str, units: Option<&[&str]>| {
            let wanted = name_and_unit(name).0;
            headings.iter().position(|(name, unit)| {
                *name == wanted && units.is_none_or(|units| units.contains(&&**unit))
            })
        };
        let pair = |stem: &str, [first, second]: [&str; 2], units| {
            Some([
                find(&format!("{stem}{first}"), units)?,
                find(&format!("{stem}{second}"), units)?,
            ])
        };
        let chosen = |given: &Option<String>, flag, names: &[&str]| match given {
            Some(name) => header.require(name, Some(flag)).map(Some),
            None => Ok(names.iter().find_map(|name| find(name, None))),
        };
        let (given, point, size) = (&draft.options.read.columns, ["X", "Y"], ["width", "height"]);
        let named = chosen(&given.x, "--x", &[])?
            .zip(chosen(&given.y, "--y", &[])?)
            .map(Into::into);
        let own = |units| pair("Fixation point", point, Some(units)).filter(|_| named.is_none());
        let columns = Self {
            kind: header.require(KIND, None)?,
            index: header.require(
                given.fixid.as_deref().unwrap_or("Eye movement type index"),
                Some("--fixid"),
            )?,
            participant: chosen(&given.subject, "--subject", &["Participant name"])?,
            recording: chosen(&given.trial, "--trial", &["Recording name"])?,
            stimulus: chosen(
                &given.imageid,
                "--imageid",
                &["Presented Stimulus name", "Presented Media name"],
            )?,
            time: chosen(
                &draft.options.time_column,
                "--time",
                &["Recording timestamp"],
            )?,
            duration: chosen(
                &given.duration,
                "--duration",
                &["Gaze event duration", "Eye movement event duration"],
            )?,
            on_screen: own(SCREEN),
            on_media: own(&["mcspx"]).or(named),
            normalised: own(&["mcsnorm"]),
            media_corner: pair("Presented Media position", point, None),
            media_extent: pair("Presented Media", size, None),
            original_size: pair("Original Media", size, None),
        };
        if columns
            .on_screen
            .or(columns.on_media)
            .or(columns.normalised)
            .is_none()
        {
            return Err(draft.error("this Tobii export lacks `Fixation point X` and `Y`; export them, or name others with --x and --y"));
        }
        Ok(columns)
    }

    /// The best that the row has: a position, where the image lies in its frame, and the image's size.
    pub fn position(
        &self,
        row: &Row<'_>,
        draft: &Draft<'_>,
    ) -> Result<Option<(Pair, Shown, Option<Pair>)>, Error> {
        let pair = |columns: Option<[usize; 2]>| -> Result<Option<Pair>, Error> {
            let Some([x, y]) = columns else {
                return Ok(None);
            };
            Ok(measurement(row, x)?
                .zip(measurement(row, y)?)
                .map(Into::into))
        };
        let has_area = |size: &Pair| size.iter().all(|&side| side >= 1.0);
        let extent = pair(self.media_extent)?.filter(has_area);
        let size = pair(self.original_size)?.filter(has_area).or(extent);
        let options = draft.options;
        let can_scale = size.is_some() || options.image_size.is_some() || options.images.is_some();
        let prefers_fractions = self.on_screen.is_none() || (can_scale && options.offset.is_none());
        let (position, shown) = match (pair(self.on_screen)?, pair(self.media_corner)?) {
            (Some(position), Some(corner)) => (Some(position), Shown::At { corner, extent }),
            _ if self.on_media.is_some() => (pair(self.on_media)?, Shown::InPixels),
            _ if self.normalised.is_some() && prefers_fractions => {
                (pair(self.normalised)?, Shown::FRACTIONS)
            }
            (position, _) => (position, Shown::UNKNOWN),
        };
        Ok(position.map(|position| (position, shown, size)))
    }
}
