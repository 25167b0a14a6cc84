//! Ground C+ as operators: for each event, what it needs and what it changes.
//!
//! | module | makes |
//! |---|---|
//! | `model` | the laws of one transition, over state variables and choices only |
//! | `limited` | the values that constraints rule out, which the model leaves out |
//! | `specialise` | those laws with the choices of one event put in |
//! | `world` | packed states, and the laws that apply whatever the event |
//! | `operator` | an event's own laws, as a precondition and effects |
//! | `conflicts` | the sets of actions that never happen together |
//! | `events` | the events that are worth an operator |
//! | `machine` | the next state, from an operator and the world |

mod conflicts;
pub(super) mod events;
mod limited;
pub(super) mod machine;
pub(super) mod model;
pub(super) mod operator;
mod specialise;
pub(super) mod world;
