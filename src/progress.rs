//! The progress bar of `run`.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use devsgate_engine::{Row, Time, Trace};
use devsgate_wrapper::Progress;
use indicatif::{HumanCount, ProgressBar, ProgressStyle};

/// A quick run shows no bar at all.
const DELAY: Duration = Duration::from_millis(300);
const STEPS: u64 = 1000;

/// Draws a bar on a terminal whenever the trace is flushed, which a run does many times a second.
pub(crate) struct WithBar<'a> {
    trace: &'a mut dyn Trace,
    progress: Progress,
    until: Time,
    /// Whether rows go to the terminal that the bar is on.
    shares_terminal: bool,
    started: Instant,
    bar: Option<ProgressBar>,
}

impl<'a> WithBar<'a> {
    pub(crate) fn new(trace: &'a mut dyn Trace, progress: Progress, until: Time, to_standard_output: bool) -> Self {
        let shares_terminal = to_standard_output && io::stdout().is_terminal();
        Self { trace, progress, until, shares_terminal, started: Instant::now(), bar: None }
    }

    fn hide(&mut self) {
        self.bar.take().inspect(|bar| bar.finish_and_clear());
    }

    fn draw(&mut self) {
        let bar = self.bar.get_or_insert_with(|| {
            let template =
                if self.until.is_finite() { "{bar:30} {percent:>3}%  {wide_msg}" } else { "{spinner} {wide_msg}" };
            ProgressBar::new(STEPS)
                .with_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()))
        });
        let (time, transitions) = (self.progress.time().min(self.until), self.progress.transitions());
        let rate = transitions as f64 / self.started.elapsed().as_secs_f64();
        bar.set_position((time.as_secs_f64() / self.until.as_secs_f64() * STEPS as f64) as u64);
        bar.set_message(format!(
            "time {time}, {} transitions, {} a second",
            HumanCount(transitions),
            HumanCount(rate as u64)
        ));
    }
}

impl Trace for WithBar<'_> {
    fn row(&mut self, row: &Row) -> io::Result<()> {
        if self.shares_terminal {
            self.hide();
        }
        self.trace.row(row)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.trace.flush()?;
        if self.started.elapsed() > DELAY && io::stderr().is_terminal() {
            self.draw();
        }
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        self.hide();
        self.trace.finish()
    }
}
