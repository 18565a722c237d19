//! The `reqsat` command.

// Each uses only the library and those above it.
mod project;

mod lsp;

mod cli;

fn main() {
    // An analysis that was left behind at a time-out may still be running, and is not waited for.
    std::process::exit(cli::run() as i32);
}
