//! Running a sweep: who simulates which frames, and when to stop.

mod coordinator;
mod point_run;
mod pool;
mod progress;
mod shard;
mod simulation;
pub(crate) mod stop;
mod task;
pub mod threads;

pub use coordinator::Coordinator;
pub use progress::Progress;
pub use shard::Shard;
pub use simulation::{Simulation, simulate};
pub use stop::Stop;
pub use task::{Outcome, Task};
