//! Heuristics, all on one relaxation of the task in which nothing once true becomes false.

mod cases;
pub(super) mod landmark_cut;
pub(super) mod landmarks;
mod queue;
pub(super) mod relax;
pub(super) mod relaxation;
pub(super) mod relaxed_plan;
