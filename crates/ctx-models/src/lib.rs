//! Backbones and CRTNet on Burn, with PyTorch weight import and export.
