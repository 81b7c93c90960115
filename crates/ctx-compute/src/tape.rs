//! The extension of Burn's `Flex` and `Autodiff<Flex>` back ends: takes tensors down to the CPU
//! kernels, and records a kernel's own gradient in the graph.
//!
//! `#[backend_extension]` is not used because it fixes the number of tensors in an operation, and
//! a dense block has as many as its layers need.

use std::fmt;

use burn::backend::autodiff::NodeId;
use burn::backend::autodiff::checkpoint::base::Checkpointer;
use burn::backend::autodiff::checkpoint::strategy::NoCheckpointing;
use burn::backend::autodiff::grads::Gradients;
use burn::backend::autodiff::ops::{Backward, Ops};
use burn::backend::flex::FlexTensor;
use burn::backend::tensor::FloatTensor;
use burn::backend::{Autodiff, Flex};
use burn::tensor::{DType, GradientCheckpointingStrategy, Tensor};

use crate::cpu::map::vector;
use crate::cpu::parallel::in_pool;

type Tracked = FloatTensor<Autodiff<Flex>>;

/// Whether the kernels can take this tensor. All others go to Burn's own operations.
pub fn has_kernels<const D: usize>(tensor: &Tensor<D>) -> bool {
    tensor.dtype() == DType::F32
        && tensor.shape().num_elements() > 0
        && tensor
            .clone()
            .without_autodiff()
            .try_into_primitive::<Flex>()
            .is_ok()
}

/// Whether a gradient will be asked for.
pub fn is_tracked<const D: usize>(tensor: &Tensor<D>) -> bool {
    tensor.is_autodiff() && tensor.is_tracked()
}

/// A tensor's values, outside any graph.
pub fn untracked<const D: usize>(tensor: Tensor<D>) -> FlexTensor {
    tensor
        .without_autodiff()
        .try_into_primitive::<Flex>()
        .expect("all operands are on one device")
}

/// Where the gradient of one operand goes, if anywhere.
#[derive(Debug, Clone, Copy, Default)]
pub struct Slot(Option<NodeId>);

impl Slot {
    pub fn is_wanted(self) -> bool {
        self.0.is_some()
    }
}

/// The gradients that one operation hands to its operands.
#[derive(Default)]
pub struct Handout(Vec<(NodeId, FlexTensor)>);

impl Handout {
    /// Computes `gradient` only if the slot wants it.
    pub fn give(&mut self, slot: Slot, gradient: impl FnOnce() -> FlexTensor) {
        self.0.extend(slot.0.map(|node| (node, gradient())));
    }
}

/// One call of a kernel: collects its operands, then wraps its output.
#[derive(Default)]
pub struct Tape {
    tracked: Vec<Tracked>,
    /// Set once an operand from an autodiff device is seen.
    strategy: Option<GradientCheckpointingStrategy>,
}

impl Tape {
    pub fn take<const D: usize>(&mut self, tensor: Tensor<D>) -> (FlexTensor, Slot) {
        self.strategy = self.strategy.or(tensor.gradient_checkpointing_strategy());
        if !is_tracked(&tensor) {
            return (untracked(tensor), Slot(None));
        }
        let tracked = tensor
            .with_gradient_checkpointing_strategy(GradientCheckpointingStrategy::Disabled)
            .try_into_primitive::<Autodiff<Flex>>()
            .expect("all operands are on one device");
        let taken = (tracked.primitive().clone(), Slot(Some(tracked.id())));
        self.tracked.push(tracked);
        taken
    }

    /// Whether any operand so far wants a gradient.
    pub fn is_recording(&self) -> bool {
        !self.tracked.is_empty()
    }

    /// The output as a tensor like the operands. `backward` is given the output's gradient.
    pub fn finish<const D: usize>(
        self,
        output: FlexTensor,
        backward: impl FnOnce(FlexTensor, &mut Handout) + Send + 'static,
    ) -> Tensor<D> {
        let Some(strategy) = self.strategy else {
            return Tensor::from_primitive::<Flex>(output);
        };
        let output = match self.tracked.into_iter().reduce(join) {
            None => Tensor::from_primitive::<Flex>(output).autodiff(),
            Some(operands) => {
                let step =
                    KernelStep(Box::new(backward)).prepare::<NoCheckpointing>([operands.node()]);
                Tensor::from_primitive::<Autodiff<Flex>>(step.compute_bound().stateless(output))
            }
        };
        output.with_gradient_checkpointing_strategy(strategy)
    }
}

/// A node in Burn's graph has a fixed number of parents, so a kernel's operands are tied to it by a
/// chain of these. They carry no gradient; they only make the operands' steps run after the kernel's.
#[derive(Debug)]
struct Join;

impl Backward<Flex, 2> for Join {
    type State = ();

    fn backward(self, _: Ops<(), 2>, _: &mut Gradients, _: &mut Checkpointer) {}
}

fn join(first: Tracked, second: Tracked) -> Tracked {
    Join.prepare::<NoCheckpointing>([first.node(), second.node()])
        .compute_bound()
        .stateless(vector(Vec::new()))
}

type KernelBackward = dyn FnOnce(FlexTensor, &mut Handout) + Send;

struct KernelStep(Box<KernelBackward>);

impl fmt::Debug for KernelStep {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("KernelStep")
    }
}

impl Backward<Flex, 1> for KernelStep {
    type State = ();

    fn backward(self, ops: Ops<(), 1>, gradients: &mut Gradients, _: &mut Checkpointer) {
        let gradient = gradients.consume::<Flex>(&ops.node);
        let mut handout = Handout::default();
        in_pool(|| self.0(gradient, &mut handout));
        for (node, gradient) in handout.0 {
            gradients.register::<Flex>(node, gradient);
        }
    }
}
