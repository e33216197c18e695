//! Hands out the frames of a sweep and adds up what comes back.

use std::time::Duration;

use super::point_run::PointRun;
use crate::{Curve, Error, Outcome, Point, Progress, Stop, Task};

const DEFAULT_TASK_DURATION: Duration = Duration::from_millis(250);
/// Towards the end of a point tasks shrink, down to this share of a full one, so that the workers
/// finish together.
const SMALLEST_TASK: f64 = 1.0 / 16.0;
/// A task takes at most this share of `max-time`, since one that is still out by then is lost.
const LONGEST_TASK: f64 = 0.25;
/// How far each worker may run ahead of a slow task. This bounds the memory.
const OPEN_TASKS_PER_WORKER: usize = 64;
/// The weight that the measured speed keeps each time a task returns.
const SPEED_MEMORY: f64 = 0.7;

/// Directs a sweep whose frames are simulated elsewhere: on threads, processes or a cluster.
///
/// It has no threads and does no I/O. Outcomes may arrive in any order, late or twice, and the
/// counts are those of a single thread. If a worker is lost, run its task again.
/// [`Simulation`](crate::Simulation) does all this for the threads of one machine.
///
/// ```
/// use im_core::{Cancel, System};
/// use im_sim::{Coordinator, Curve, Experiment, Link, Settings};
///
/// let mut settings = Settings::for_system(&System::gsim(4, 2, "qpsk".parse()?)?);
/// settings.receive_antennas = Some(2);
/// settings.snr_db = Some(vec![0.0, 10.0]);
/// let experiment = Experiment::new(settings)?;
///
/// // Experiments, tasks and outcomes are serialisable, so this could be another machine.
/// let mut worker = Link::new(experiment.clone()).simulator()?;
/// let mut coordinator = Coordinator::new(Curve::new(experiment), 1);
/// while let Some(task) = coordinator.next_task() {
///     coordinator.accept(worker.run(&task, &Cancel::new())?)?;
/// }
/// assert!(coordinator.is_finished());
/// assert_eq!(coordinator.curve().points().len(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Coordinator {
    /// The finished points, and later ones as they were resumed.
    curve: Curve,
    /// The place of the running point in the sweep.
    index: usize,
    running: Option<PointRun>,
    unreported: Vec<Progress>,
    workers: usize,
    /// Whether there is no worker, so that the running point's clock stands still.
    is_waiting: bool,
    task_duration: Duration,
    /// Fading sums over recent tasks, whose ratio is the speed of one worker.
    recent_frames: f64,
    recent_seconds: f64,
}

impl Coordinator {
    /// Continues `curve`, with tasks sized for `workers` that run at the same time.
    pub fn new(curve: Curve, workers: usize) -> Self {
        let mut coordinator = Self {
            curve,
            index: 0,
            running: None,
            unreported: Vec::new(),
            workers: workers.max(1),
            is_waiting: false,
            task_duration: DEFAULT_TASK_DURATION,
            recent_frames: 0.0,
            recent_seconds: 0.0,
        };
        coordinator.start_point();
        coordinator.advance();
        coordinator
    }

    /// Sets how long a full task should take a worker. The default is 0.25 s.
    #[must_use]
    pub fn with_task_duration(mut self, duration: Duration) -> Self {
        self.task_duration = duration;
        self
    }

    /// Changes the number of workers, for a cluster that grows or shrinks.
    ///
    /// With 0, tasks are still handed out, but the point's clock stands still: a wait in a job queue
    /// does not count towards `max-time`.
    pub fn set_workers(&mut self, workers: usize) {
        self.workers = workers.max(1);
        self.is_waiting = workers == 0;
        if let Some(run) = &mut self.running {
            run.set_clock(!self.is_waiting);
        }
    }

    /// The next task, or `None` if the sweep is finished or an outcome has to come back first.
    pub fn next_task(&mut self) -> Option<Task> {
        let run = self.running.as_mut()?;
        if run.open_tasks() >= self.workers.saturating_mul(OPEN_TASKS_PER_WORKER) {
            return None;
        }
        let speed = self.recent_frames / self.recent_seconds.max(1e-6);
        let limit = self.curve.experiment.stop_rule().max_seconds;
        // A full task fills one call of a user's own code, if the time limit allows it.
        let call = self.curve.experiment.code_blocks_per_call() as f64;
        let in_time = limit.map_or(f64::INFINITY, |limit| speed * limit * LONGEST_TASK);
        let full = (speed * self.task_duration.as_secs_f64())
            .max(call)
            .min(in_time);
        let share = run.frames_to_assign() / self.workers as f64;
        let size = share.clamp(full * SMALLEST_TASK, full);
        let task = run.assign(size as u64, self.curve.experiment.frames_per_call());
        run.set_clock(!self.is_waiting);
        task
    }

    /// Whether the outcome of `task` is still awaited. If not, its worker can be stopped.
    pub fn wants(&self, task: &Task) -> bool {
        self.running.as_ref().is_some_and(|run| run.wants(task))
    }

    /// Takes a worker's outcome. One that is no longer awaited is ignored.
    ///
    /// # Errors
    /// If its sums cannot have come from its task, or the curve was counted by a build that gives
    /// other counts.
    pub fn accept(&mut self, outcome: Outcome) -> Result<(), Error> {
        self.curve.check_revision(|| "the curve".into())?;
        if let Some(run) = self.running.as_mut().filter(|run| run.wants(&outcome.task)) {
            let seconds = outcome.seconds;
            let frames = run.accept(outcome)?;
            self.recent_frames = SPEED_MEMORY * self.recent_frames + frames as f64;
            self.recent_seconds = SPEED_MEMORY * self.recent_seconds + seconds;
            self.advance();
        }
        Ok(())
    }

    /// Applies the time limit, then reports each point that has finished since the last call and
    /// the one that is running. Call it a few times a second.
    pub fn poll(&mut self) -> Vec<Progress> {
        self.advance();
        let mut reports = std::mem::take(&mut self.unreported);
        reports.extend(self.running.as_ref().map(|run| Progress {
            finished: false,
            time_left: run.time_left(),
            ..self.report(run.point(Stop::Interrupted))
        }));
        reports
    }

    /// Whether every point has ended.
    pub fn is_finished(&self) -> bool {
        self.running.is_none()
    }

    /// Everything counted so far, to checkpoint or to keep.
    pub fn curve(&self) -> Curve {
        let mut curve = self.curve.clone();
        curve.interrupted = !self.is_finished();
        if let Some(run) = &self.running {
            curve.set(run.point(Stop::Interrupted));
        }
        curve
    }

    /// A number that changes whenever the running point does.
    pub(super) fn point_index(&self) -> usize {
        self.index
    }

    /// Counts the running point's time from now on, even if no worker is free to take a task.
    pub(super) fn start_clock(&mut self) {
        self.running.iter_mut().for_each(PointRun::start_clock);
    }

    fn start_point(&mut self) {
        let experiment = &self.curve.experiment;
        self.running = experiment.snr_points().get(self.index).map(|&snr_db| {
            let resumed = self.curve.point(snr_db).cloned();
            PointRun::new(
                experiment,
                resumed.unwrap_or_else(|| Point::empty(experiment, snr_db)),
            )
        });
    }

    /// Moves past every point that is over.
    fn advance(&mut self) {
        while let Some(point) = self
            .running
            .as_ref()
            .and_then(|run| Some(run.point(run.stop()?)))
        {
            let is_empty = point.counted.is_empty();
            let ends_sweep = !is_empty && self.curve.experiment.stop_rule().ends_sweep(&point);
            if is_empty {
                self.curve.time_out(&[point.snr_db]);
            } else {
                self.curve.set(point.clone());
                self.unreported.push(self.report(point));
            }
            self.index += 1;
            if ends_sweep {
                self.skip_remaining_points();
            }
            self.start_point();
        }
    }

    /// Ends the sweep. Resumed points beyond its end stay as they are.
    fn skip_remaining_points(&mut self) {
        while let Some(&snr_db) = self.curve.experiment.snr_points().get(self.index) {
            if let Some(point) = self.curve.point(snr_db) {
                self.unreported.push(self.report(point.clone()));
            }
            self.index += 1;
        }
    }

    fn report(&self, point: Point) -> Progress {
        Progress {
            point,
            index: self.index,
            points: self.curve.experiment.snr_points().len(),
            finished: true,
            time_left: Some(Duration::ZERO),
        }
    }
}

impl std::fmt::Debug for Coordinator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Coordinator")
            .field("curve", &self.curve())
            .finish_non_exhaustive()
    }
}
