//! Shows how far a job is, on a terminal only.

use std::io::{self, IsTerminal};
use std::sync::OnceLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use super::format;
use semiont_disk::job::Job;
use semiont_store::Store;
use semiont_store::jobs;

const REDRAW: Duration = Duration::from_millis(100);
/// An earlier estimate of the time left is only noise.
const ESTIMATE_FROM: Duration = Duration::from_secs(1);
const COUNTER: &str = "{spinner} {prefix}: {msg}, {bytes}";
/// A bar that filled the line would wrap on the echo of Ctrl-C, and could not be cleared.
const BAR: &str = "{prefix} [{bar:14}] {bytes} of {total_bytes}, {msg}";
const STEPS_BAR: &str = "{prefix} [{bar:14}] {msg}";

/// What a job has before it.
#[derive(Clone, Copy)]
pub enum Total<'a> {
    Unknown,
    Bytes(u64),
    /// Counted while the job runs, so that it does not wait for the count.
    AllOf(&'a Store),
    /// So many of a noun, which the job counts as its files.
    Steps(u64, &'static str),
    /// The bytes of one thing, such as a download.
    Transfer(u64),
}

pub fn show<T>(activity: &'static str, total: Total<'_>, job: &Job, work: impl FnOnce() -> T) -> T {
    // With only the output in a pipe, a bar would still draw over a pager.
    if !(io::stdout().is_terminal() && io::stderr().is_terminal()) {
        return work();
    }
    let total_bytes = &OnceLock::new();
    let counting = &Job::new(job.cancel.child());
    thread::scope(|scope| {
        match total {
            Total::Unknown | Total::Steps(..) | Total::Transfer(_) => {}
            Total::Bytes(bytes) => drop(total_bytes.set(bytes)),
            Total::AllOf(store) => {
                scope.spawn(move || jobs::usage(store, counting).map(|usage| total_bytes.set(usage.bytes)));
            }
        }
        let (_running, finished) = mpsc::channel::<()>();
        scope.spawn(move || {
            let bar = ProgressBar::no_length().with_prefix(activity).with_style(style(COUNTER));
            loop {
                let done = job.progress();
                match total {
                    Total::Steps(steps, noun) => {
                        let text =
                            format!("{} of {}", format::number(done.files), format::count(steps, noun));
                        draw(&bar, text, done.files, Some((steps, STEPS_BAR)));
                    }
                    Total::Transfer(bytes) => {
                        let text = format!("{} of {}", format::size(done.bytes), format::size(bytes));
                        draw(&bar, text, done.bytes, Some((bytes, STEPS_BAR)));
                    }
                    _ => {
                        let end = total_bytes.get().map(|bytes| (*bytes, BAR));
                        draw(&bar, format::count(done.files, "file"), done.bytes, end);
                    }
                }
                if finished.recv_timeout(REDRAW) != Err(RecvTimeoutError::Timeout) {
                    break;
                }
            }
            counting.cancel.cancel();
            bar.finish_and_clear();
        });
        work()
    })
}

/// `end` is the last position, with the template of the bar that leads there.
fn draw(bar: &ProgressBar, text: String, position: u64, end: Option<(u64, &str)>) {
    let left = bar.eta();
    let has_estimate = bar.elapsed() >= ESTIMATE_FROM && left.as_secs() > 0;
    // Each of these calls may draw, so the message is set first.
    bar.set_message(if has_estimate { format!("{text}, {:#} left", HumanDuration(left)) } else { text });
    if let (None, Some((length, template))) = (bar.length(), end) {
        bar.set_length(length);
        bar.set_style(style(template));
    }
    bar.set_position(position);
    bar.tick();
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the templates are valid").progress_chars("=> ")
}
