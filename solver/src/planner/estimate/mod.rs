//! Heuristics, all on one relaxation of the task in which nothing once true becomes false.

pub(super) mod agenda;
mod cases;
pub(super) mod landmark_cut;
pub(super) mod landmarks;
pub(super) mod novelty;
mod queue;
pub(super) mod relax;
pub(super) mod relaxation;
pub(super) mod relaxed_plan;
