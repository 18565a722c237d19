//! Strategies for both players of the realizability game, and their checkers.

mod controller;
mod counterstrategy;

pub use controller::{
    Controller, GameCertificate, PartProof, VerifiedControllers, recheck_controllers,
    verify_controllers,
};
pub use counterstrategy::{
    Layer, Move, Progress, VerifiedStrategy, build_progress, verify_counterstrategy,
};
