//! Ctrl-C as a request to stop and report what has been found.

use reqsat::{Interrupt, Options};

use crate::project::Settings;
use crate::project::flags::ControlFlags;

/// What a shell reports for a process that SIGINT ended: 128 plus the signal's number.
const EXIT_ON_SIGINT: i32 = 130;

/// The project's options with the command's flags on top. Their interrupt is Ctrl-C.
pub fn interruptible_options(project: &Settings, control: &ControlFlags) -> Options {
    let mut options = project.options();
    control.apply_to(&mut options);
    options.interrupt = catch_ctrl_c();
    options
}

/// An interrupt that Ctrl-C triggers. A second Ctrl-C ends the process at once.
///
/// A process has one handler, so only the first call has this effect.
pub fn catch_ctrl_c() -> Interrupt {
    let interrupt = Interrupt::new();
    let caught = interrupt.clone();
    // Where no handler can be set, Ctrl-C still does what it always does.
    let _ = ctrlc::set_handler(move || {
        if interrupt.is_triggered() {
            std::process::exit(EXIT_ON_SIGINT);
        }
        interrupt.trigger();
    });
    caught
}
