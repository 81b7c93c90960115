//! `ctx fcl`, `retina` and `crowding`.
