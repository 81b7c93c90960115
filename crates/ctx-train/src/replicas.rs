//! Sharing each batch among devices.
//!
//! Each device runs a copy of the model on its part of the batch. Only the outputs are joined, and
//! the loss is taken on them, so an objective that compares rows sees the whole batch. Its gradient
//! with respect to each part then goes back through that part's copy, and the results are summed.

use std::thread;

use burn::module::{Module, ModuleMapper, ModuleVisitor, Param};
use burn::optim::{GradientsAccumulator, GradientsParams};
use burn::tensor::{Device, Tensor};
use ctx_compute::NamedDevice;
use ctx_models::Random;

use crate::Error;

/// How the names of the threads that drive a device begin. A panic in one is reported as an error.
#[doc(hidden)]
pub const DEVICE_THREAD: &str = "ctx device ";

/// A copy of the model on one of the devices.
pub(crate) struct Replica<M> {
    name: String,
    /// With autodiff.
    device: Device,
    model: M,
    /// This step's outputs, each with its stand-in in the loss.
    outputs: Vec<[Tensor<2>; 2]>,
}

impl<M: Module> Replica<M> {
    /// A copy of `model` on each device.
    pub fn on_each(devices: &[NamedDevice], model: &M) -> Result<Vec<Self>, Error> {
        // `valid` and `train` make new running statistics, which `clone` would share.
        let copies = devices
            .iter()
            .map(|named| (&*named.name, (named, model.valid())));
        at_once(copies, |(named, copy)| {
            Ok(Self {
                name: named.name.clone(),
                device: named.device.clone().autodiff(),
                model: copy.to_device(&named.device).train(),
                outputs: Vec::new(),
            })
        })
    }

    /// Gives `model` this copy's batch-norm statistics.
    pub fn share_statistics(&mut self, model: M, home: &Device) -> Result<M, Error> {
        let (name, home) = (self.name.clone(), home.clone().without_autodiff());
        let fetch =
            |own: &mut Self| Ok(Values::of(&own.model, false).0.to_device(&home, &own.model));
        let values = at_once([(&*name, self)], fetch)?.remove(0);
        Ok(model.map(&mut Overwrite(values, home)))
    }
}

/// A model for one training step, wherever its work is done.
pub struct Replicas<'a, M> {
    model: &'a M,
    home: &'a Device,
    /// None if the model does the work itself.
    copies: &'a mut [Replica<M>],
}

impl<'a, M: Module> Replicas<'a, M> {
    pub(crate) fn new(model: &'a M, home: &'a Device, copies: &'a mut [Replica<M>]) -> Self {
        Self {
            model,
            home,
            copies,
        }
    }

    /// The model itself, for what does not depend on the batch, such as a penalty on its weights.
    pub fn model(&self) -> &'a M {
        self.model
    }

    /// Runs `work` on consecutive parts of `batch`, one on each device, and joins the rows of its
    /// outputs on the model's device. Call it once in a step. Each part has chance of its own.
    pub fn forward<I: Sync, const N: usize>(
        &mut self,
        batch: &[I],
        random: &mut Random,
        work: impl Fn(&M, &[I], &Device, &mut Random) -> Result<[Tensor<2>; N], Error> + Sync,
    ) -> Result<[Tensor<2>; N], Error> {
        if self.copies.is_empty() {
            return work(self.model, batch, self.home, random);
        }
        let (count, home, model) = (self.copies.len().min(batch.len()), self.home, self.model);
        let names = Vec::from_iter(self.copies.iter().map(|copy| copy.name.clone()));
        let parts = self.copies[..count]
            .iter_mut()
            .enumerate()
            .map(|(at, copy)| {
                let [start, end] = [at, at + 1].map(|edge| (edge * batch.len()).div_ceil(count));
                (
                    &*names[at],
                    (
                        copy,
                        &batch[start..end],
                        Values::of(model, true).0,
                        random.seed(),
                    ),
                )
            });
        let outputs = at_once(parts, |(copy, part, weights, seed)| {
            let plain = copy.device.clone().without_autodiff();
            copy.model = copy.model.clone().map(&mut Overwrite(weights, plain));
            let mut stand_ins = Vec::new();
            for output in work(&copy.model, part, &copy.device, &mut Random::new(seed))? {
                let values = output
                    .try_to_data()
                    .map_err(|cause| lost(&copy.name, &cause))?;
                stand_ins.push(Tensor::from_data(values, home).require_grad());
                copy.outputs
                    .push([output, stand_ins[stand_ins.len() - 1].clone()]);
            }
            Ok(stand_ins)
        })?;
        Ok(std::array::from_fn(|at| {
            Tensor::cat(outputs.iter().map(|own| own[at].clone()).collect(), 0)
        }))
    }

    /// The gradient of a loss on the joined outputs, on the model's device.
    pub(crate) fn backward(self, loss: Tensor<1>) -> Result<GradientsParams, Error> {
        let gradients = loss.backward();
        drop(loss);
        if self.copies.is_empty() {
            return Ok(GradientsParams::from_grads(gradients, self.model));
        }
        let home = self.home.clone().without_autodiff();
        let names = Vec::from_iter(self.copies.iter().map(|copy| copy.name.clone()));
        let parts = self.copies.iter_mut().zip(&names).map(|(copy, name)| {
            let pair =
                |[output, stand_in]: [Tensor<2>; 2]| Some((output, stand_in.grad(&gradients)?));
            let upstream = Vec::from_iter(copy.outputs.drain(..).filter_map(pair));
            (&**name, (copy, upstream))
        });
        let shares = at_once(parts, |(copy, upstream)| {
            let weighted = upstream.into_iter().map(|(output, gradient)| {
                (output * Tensor::from_data(gradient.into_data(), &copy.device)).sum()
            });
            let Some(total) = weighted.reduce(|sum, next| sum + next) else {
                return Ok(GradientsParams::new());
            };
            let share = GradientsParams::from_grads(total.backward(), &copy.model);
            let share = share.to_device(&home, &copy.model);
            copy.device
                .sync()
                .map_err(|cause| lost(&copy.name, &cause))?;
            Ok(share)
        })?;
        let mut sum = GradientsAccumulator::new();
        for share in [GradientsParams::from_grads(gradients, self.model)]
            .into_iter()
            .chain(shares)
        {
            sum.accumulate(self.model, share);
        }
        Ok(sum.grads())
    }
}

fn lost(device: &str, cause: &dyn std::fmt::Display) -> Error {
    let cause = cause.to_string();
    let first_lines = cause
        .lines()
        .take_while(|line| !line.contains("acktrace"))
        .take(3);
    Error::DeviceFailed {
        device: device.to_owned(),
        cause: Vec::from_iter(first_lines.map(str::trim)).join(" "),
    }
}

/// Runs `work` for each named device on a thread of its own. Burn panics when a device is gone.
fn at_once<'a, T: Send, R: Send>(
    parts: impl IntoIterator<Item = (&'a str, T)>,
    work: impl Fn(T) -> Result<R, Error> + Sync,
) -> Result<Vec<R>, Error> {
    thread::scope(|scope| {
        let work = &work;
        let threads = Vec::from_iter(parts.into_iter().map(|(name, part)| {
            let builder = thread::Builder::new().name(format!("{DEVICE_THREAD}{name}"));
            (name, builder.spawn_scoped(scope, move || work(part)))
        }));
        let outcomes = Vec::from_iter(threads.into_iter().map(|(name, thread)| {
            thread
                .map_err(|cause| lost(name, &cause))?
                .join()
                .unwrap_or_else(|panic| {
                    let text = panic.downcast_ref::<String>().map(String::as_str);
                    Err(lost(
                        name,
                        &text
                            .or(panic.downcast_ref::<&str>().copied())
                            .unwrap_or("it stopped"),
                    ))
                })
        }));
        outcomes.into_iter().collect()
    })
}

/// The values of a model's trained parameters, or of all else.
struct Values(GradientsParams, bool);

impl Values {
    fn of(model: &impl Module, trained: bool) -> Self {
        let mut values = Self(GradientsParams::new(), trained);
        model.visit(&mut values);
        values
    }
}

impl ModuleVisitor for Values {
    fn visit_float<const D: usize>(&mut self, param: &Param<Tensor<D>>) {
        let value = param.val();
        if value.is_require_grad() == self.1 {
            self.0.register(param.id, value.without_autodiff());
        }
    }
}

/// Puts values into a model that is on this device.
struct Overwrite(GradientsParams, Device);

impl ModuleMapper for Overwrite {
    fn map_float<const D: usize>(&mut self, param: Param<Tensor<D>>) -> Param<Tensor<D>> {
        let Some(value) = self.0.remove::<D>(param.id) else {
            return param;
        };
        param.map(|old| {
            Tensor::from_inner(value.to_device(&self.1)).set_require_grad(old.is_require_grad())
        })
    }
}
