//! Where a search on one image ends.

use ctx_io::Map;
use ctx_io::image::RgbImage;

use super::Predictor;
use super::own::own_map;
use crate::Error;
use crate::predict::stop::Clicks;
use crate::predict::{Cell, Levels, ObjectArray, Stimulus, Stop, StopRule};

impl Predictor {
    /// Where a trial stops, and what tells true recognitions from false ones.
    pub(super) fn ending(
        &self,
        stimulus: &Stimulus,
        picture: &RgbImage,
        array: Option<&ObjectArray>,
    ) -> Result<(Stop, Option<Clicks>), Error> {
        if !self.searches() {
            return Ok((Stop::never(), None));
        }
        let target = stimulus.target_mask()?;
        let on_target = || on_target(stimulus, target.as_ref());
        if !self.recognises() {
            return Ok((on_target()?, None));
        }
        let on_target = (self.stop == StopRule::Both).then(on_target).transpose()?;
        let recognition = Levels::stretched(self.recognition(stimulus, picture, array)?);
        let on_recognition = Stop::on_recognition(&recognition, self.threshold);
        let stop = on_target.map_or(on_recognition.clone(), |stop| stop.and(&on_recognition));
        let clicks = target.filter(|_| array.is_none()).map(|target| Clicks {
            recognition,
            target,
            threshold: self.threshold,
        });
        Ok((stop, clicks))
    }

    fn recognition(
        &self,
        stimulus: &Stimulus,
        picture: &RgbImage,
        array: Option<&ObjectArray>,
    ) -> Result<Map, Error> {
        if let Some(own) = own_map(&self.own.recognition, stimulus)? {
            return Ok(own);
        }
        let (encoder, target) = (self.encoder()?, stimulus.target_picture(picture)?);
        match array {
            Some(array) => encoder.object_recognition(picture, array, &target),
            None => encoder.recognition(picture, &target),
        }
    }
}

/// The cells of the target's `mask`, of which there must be one.
pub(super) fn on_target(stimulus: &Stimulus, mask: Option<&Levels>) -> Result<Stop, Error> {
    let need = "unless --stop is `recognition`, a search needs the target's place";
    let columns = "`box_x`, `box_y`, `box_w` and `box_h`, or `target_mask_file`,";
    let stop = Stop::on_target(mask.ok_or_else(|| stimulus.lacks(need, columns))?);
    if !Cell::all().any(|cell| stop.ends_at(cell)) {
        let reason = "its target lies between the centres of the 64×64 cells, so it could never be \
                      fixated; enlarge its box";
        return Err(Error::unusable(&stimulus.path, reason));
    }
    Ok(stop)
}
